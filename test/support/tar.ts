// Archives of made-up entries, for what no small disk can hold.
import { Image } from "../../src/image/image.js";
import { TolerantSource } from "../../src/image/losses.js";
import type { Outcome } from "../../src/output/records/manifest.js";
import { Recorder } from "../../src/output/records/recorder.js";
import { TarWriter } from "../../src/output/tar/tar-writer.js";
import type { Attributes, Entry } from "../../src/rebuild/entry.js";
import { scratch } from "./corpus.js";
import { sourceOf } from "./recover.js";

type Parameter<Index extends number> = ConstructorParameters<typeof TarWriter>[Index];

export function madeUp(path: string, fields: Partial<Entry> = {}, attributes: Partial<Attributes> = {}): Entry {
  const time = { seconds: 1e9, nanoseconds: 0 };
  const times = { atime: time, mtime: time, ctime: time, crtime: null };
  const inode = { mode: 0o644, uid: 0, gid: 0, links: 1, generation: 1, xattrs: [], device: null };
  return {
    ...{
      volume: 1,
      path,
      uniquePath: path,
      type: "file",
      inode: 12,
      deleted: false,
      deletedAt: null,
      event: null,
      holds: null,
      guess: null,
      contentTime: null,
      version: null,
    },
    ...{ encrypted: false, size: 0, target: null, runs: [], lost: [], formatCheck: null, verdict: "intact" },
    reasons: [],
    attributes: { ...inode, ...times, foundAt: 0, foundIn: "table", ...attributes },
    ...fields,
  };
}

/** The runs of the entries lie in `disk`. `bytes` is empty if there is a `sink`. */
export async function archive(
  disk: Uint8Array,
  groups: Entry[][],
  options: Parameter<3> & { sink?: Parameter<1>; added?: Record<string, string> } = {},
): Promise<{ bytes: Buffer; outcomes: Outcome[] }> {
  const image = new Image(new TolerantSource(sourceOf(disk)));
  const kept: Uint8Array[] = [];
  const outcomes: Outcome[] = [];
  const recorder = new Recorder(image, scratch(), (_, outcome) => void outcomes.push(outcome));
  try {
    const writer = new TarWriter(image, options.sink ?? ((bytes) => void kept.push(bytes)), recorder, options);
    await writer.write(groups);
    await writer.close();
    for (const [name, path] of Object.entries(options.added ?? {})) await writer.addFile(name, path);
    await writer.finish();
  } finally {
    recorder.close();
  }
  return { bytes: Buffer.concat(kept), outcomes };
}
