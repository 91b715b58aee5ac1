import { asBuffer } from "../format/bytes.js";
import type { Image } from "../image/image.js";
import type { Entry, Run } from "../rebuild/entry.js";
import { isoSeconds, isoTime } from "./text.js";

export const MANIFEST_NAME = "manifest.jsonl";
/** Goes up only if a field changes its meaning. New fields leave it as it is. */
export const MANIFEST_FORMAT = 1;

/** What became of an entry. */
export interface Outcome {
  /** Relative to the destination. */
  output: string | null;
  sha256: string | null;
  /** What the destination refused. */
  errors?: string[];
}

export const NOT_WRITTEN: Outcome = { output: null, sha256: null };

/** A file's runs by where they lie on the disk, or in the external journal. */
export function runsOnDisk({ runs }: Entry, image: Image): (Run & { external?: true })[] {
  if (image.regions.length === 1) return runs;
  return runs.flatMap((run) =>
    image
      .originsOf(run.address, run.length)
      .flatMap(({ skip, length, address, external }) =>
        address === null ? [] : { ...run, offset: run.offset + skip, length, address, external },
      ),
  );
}

/** docs/manifest.md describes each field. */
export function manifestLine(entry: Entry, outcome: Outcome, image: Image): string {
  const { attributes: known } = entry;
  const found = known && image.originsOf(known.foundAt, 1)[0];
  return JSON.stringify({
    format: MANIFEST_FORMAT,
    path: entry.path,
    output: outcome.output,
    type: entry.type,
    size: entry.size,
    sha256: outcome.sha256,
    verdict: entry.verdict,
    reasons: entry.reasons,
    lost: entry.lost.map(({ start, end }) => ({ offset: start, length: end - start })),
    formatCheck: entry.formatCheck,
    volume: entry.volume,
    inode: entry.inode,
    generation: known?.generation ?? null,
    deleted: entry.deleted,
    version: entry.version,
    encrypted: entry.encrypted,
    mode: known && known.mode.toString(8).padStart(4, "0"),
    uid: known?.uid ?? null,
    gid: known?.gid ?? null,
    links: known?.links ?? null,
    atime: known && isoTime(known.atime),
    mtime: known && isoTime(known.mtime),
    ctime: known && isoTime(known.ctime),
    crtime: known?.crtime ? isoTime(known.crtime) : null,
    dtime: entry.deletedAt === null ? null : isoSeconds(entry.deletedAt),
    xattrs: Object.fromEntries(
      known?.xattrs.map(({ name, value }) => [name, asBuffer(value).toString("base64")]) ?? [],
    ),
    target: entry.target,
    device: known?.device ?? null,
    foundAt: found?.address ?? null,
    foundIn: known && (found?.external ? "external-journal" : known.foundIn),
    runs: runsOnDisk(entry, image),
    errors: outcome.errors ?? [],
  });
}
