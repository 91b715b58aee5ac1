// A whole disk, through everything that the commands do with it.
import { Disk } from "../../../dist/src/index.js";
import { ExtVolume } from "../../../dist/src/rebuild/ext-volume.js";
import { findSlack } from "../../../dist/src/rebuild/slack/find-slack.js";
import { DISKS, loadDisk } from "../corpus.js";
import { mutate } from "../mutate.js";

const MOST_ITEMS = 200_000;
/** Versions and double claims can rightly write a block many times. */
const MOST_OUTPUT_PER_BYTE = 64;

function drain(items, what) {
  let count = 0;
  for (const item of items) if (item && ++count > MOST_ITEMS) throw new Error(`runaway output: ${what}`);
}

export async function exercise(source, options, scratch) {
  const disk = new Disk(source, { workers: 1 });
  try {
    const survey = await disk.scan({ chunkSize: 2 ** 20 });
    const catalogue = await survey.catalogue({ ...options, versions: "all" });
    drain(catalogue.inTreeOrder(), "entries");
    drain(catalogue.transactions(), "transactions");
    const volumes = catalogue.volumes.filter((volume) => volume instanceof ExtVolume);
    for await (const finding of findSlack(volumes, new AbortController().signal)) finding.read(Buffer.alloc(1), 0);
    let room = (disk.size + 2 ** 20) * MOST_OUTPUT_PER_BYTE;
    const sink = ({ length }) => {
      if ((room -= length) < 0) throw new Error("runaway output: archive");
    };
    await survey.writeTar(sink, { ...options, scratch });
  } finally {
    await disk.close();
  }
}

export const disks = {
  share: 6,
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
