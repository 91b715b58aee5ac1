// A whole disk, through everything that the commands do with it.
import { Disk } from "../../../dist/src/index.js";
import { ExtVolume } from "../../../dist/src/rebuild/ext/ext-volume.js";
import { findSlack } from "../../../dist/src/rebuild/slack/find-slack.js";
import { MAX_HASHED_HOLES } from "../../../dist/src/rebuild/content/stream.js";
import { buildVolume } from "../../../dist/src/testing/index.js";
import { DISKS, loadDisk, withSpots } from "../corpus.js";
import { mutate } from "../mutate.js";

const MOST_ITEMS = 200_000;
/** Versions and double claims can rightly write a block many times. */
const MOST_OUTPUT_PER_BYTE = 64;

/** Holes are hashed up to a limit, by design, and that takes longer than a case may. */
const QUICK_TO_HASH = {
  name: "slow to hash",
  accepts: ({ size }) => size < 2 ** 29 || size > MAX_HASHED_HOLES + 2 ** 26,
};

function drain(items, what) {
  let count = 0;
  for (const item of items) if (item && ++count > MOST_ITEMS) throw new Error(`runaway output: ${what}`);
}

export async function exercise(source, options, scratch) {
  const disk = new Disk(source, { workers: 1 });
  try {
    const survey = await disk.scan();
    const catalogue = await survey.catalogue({ ...options, versions: "all" });
    drain(catalogue.inTreeOrder(), "entries");
    drain(catalogue.transactions(), "transactions");
    const volumes = catalogue.volumes.filter((volume) => volume instanceof ExtVolume);
    for await (const finding of findSlack(volumes, new AbortController().signal)) finding.read(Buffer.alloc(1), 0);
    let room = (disk.size + 2 ** 20) * MOST_OUTPUT_PER_BYTE;
    const sink = ({ length }) => {
      if ((room -= length) < 0) throw new Error("runaway output: archive");
    };
    await survey.writeTar(sink, { ...options, scratch, rules: [QUICK_TO_HASH] });
  } finally {
    await disk.close();
  }
}

export const disks = {
  share: 10,
  samples: () => DISKS,
  load: loadDisk,
  run({ disk, spots }, random, scratch) {
    const options = {
      mode: random.pick(["auto", "auto", "auto", "metadata", "content"]),
      carve: random.pick(["auto", "auto", "always", "never"]),
      versions: random.pick(["latest", "all"]),
      placeholders: random.oneIn(2),
    };
    return exercise(mutate(random, disk, spots), options, scratch);
  },
};

const FILES = { "a/b/note": "note", "a/long": "many blocks ".repeat(2000), "c/empty": "" };
const SMALL = {
  ext4: {},
  ext2: { checksums: false, extents: false },
  unchecked: { checksums: false },
  "ext4-bare": { superblocks: false },
  "ext2-bare": { checksums: false, extents: false, superblocks: false },
};

/** With so few structures, a case is quick and its changes meet each other. */
export const smallDisks = {
  share: 4,
  samples: () => Object.keys(SMALL),
  load(name) {
    const { bytes, geometry } = buildVolume({
      files: FILES,
      fragment: 1,
      geometry: { blockSize: 1024 },
      ...SMALL[name],
    });
    return withSpots(bytes, geometry);
  },
  run: disks.run,
};
