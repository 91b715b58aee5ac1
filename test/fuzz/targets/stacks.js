// Arrays, thin pools and LUKS as Linux wrote them, with their records changed.
import { STACKS, stackBytes } from "../../../corpus/stacks/unpack.js";
import { Disk } from "../../../dist/src/index.js";
import { Ext4carveError } from "../../../dist/src/util/errors.js";

const PAGE = 4096;
/** What starts a page of md, LVM, LUKS or a thin pool's superblock. */
const MARKS = ["\xfc\x4e\x2b\xa9", "LABELONE", " LVM2 x[", "LUKS\xba\xbe", "\xba\x52\x9c\x01"];

function load(name) {
  const { members, truth } = stackBytes(name);
  const spots = members.flatMap((bytes, member) =>
    MARKS.map((mark) => bytes.indexOf(mark, 0, "latin1")).flatMap((at) =>
      at < 0 ? [] : { member, at: at - (at % PAGE) },
    ),
  );
  return { members, spots, passphrase: truth.passphrase };
}

async function run({ members, spots, passphrase }, random) {
  const disks = members.map((bytes) => Buffer.from(bytes));
  for (let count = 1 + random.below(4); count > 0; count--) {
    const [spot, skip, value] = [
      spots[random.below(spots.length)],
      random.below(random.oneIn(2) ? 288 : 1024),
      random.below(256),
    ];
    // The same change on every member gets past the choice of the freshest.
    for (const disk of random.oneIn(2) ? disks : [disks[spot.member]])
      disk[spot.at + skip] = random.oneIn(3) ? 0 : value;
  }
  if (disks.length > 1 && random.oneIn(3)) disks.splice(random.below(disks.length), 1);
  const [first, ...member] = disks.map((bytes) => {
    const size = random.oneIn(8) ? 1 + random.below(bytes.length) : bytes.length;
    return { size, read: (into, at) => into.set(bytes.subarray(at, at + into.length)) };
  });
  try {
    const survey = await new Disk(first, { member, passphrase }).scan();
    for (const entry of await survey.entries())
      if (entry.verdict === "intact" && entry.type === "file") await survey.stream(entry).toArray();
  } catch (error) {
    if (!(error instanceof Ext4carveError)) throw error;
  }
}

export const stacks = { samples: () => STACKS, load, run };
