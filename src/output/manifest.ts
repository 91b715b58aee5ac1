import { asBuffer } from "../format/bytes.js";
import type { Image } from "../image/image.js";
import type { Entry, Run } from "../rebuild/entry.js";
import type { Digests } from "../rebuild/stream.js";
import { isoSeconds, isoTime } from "./text.js";

export const MANIFEST_NAME = "manifest.jsonl";
/** Goes up only if a field changes its meaning. New fields leave it as it is. */
export const MANIFEST_FORMAT = 1;

/** What became of an entry. */
export interface Outcome extends Digests {
  /** Relative to the destination. */
  output: string | null;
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

const quote = JSON.stringify;
const list = (values: readonly unknown[]): string => (values.length === 0 ? "[]" : quote(values));
/** For text that has nothing to escape. */
const plain = (text: string | null): string => (text === null ? "null" : `"${text}"`);

function inodeFields({ attributes: known }: Entry): string {
  if (!known)
    return `"mode":null,"uid":null,"gid":null,"links":null,"atime":null,"mtime":null,"ctime":null,"crtime":null`;
  return (
    `"mode":"${known.mode.toString(8).padStart(4, "0")}","uid":${known.uid},"gid":${known.gid},"links":${known.links},` +
    `"atime":"${isoTime(known.atime)}","mtime":"${isoTime(known.mtime)}","ctime":"${isoTime(known.ctime)}",` +
    `"crtime":${plain(known.crtime && isoTime(known.crtime))}`
  );
}

function runText(run: Run & { external?: true }): string {
  return run.escaped || run.external
    ? quote(run)
    : `{"offset":${run.offset},"length":${run.length},"address":${run.address}}`;
}

/** docs/manifest.md describes each field. Written out by hand, which takes a third of the time of stringifying it all. */
export function manifestLine(entry: Entry, outcome: Outcome, image: Image): string {
  const { attributes: known } = entry;
  const found = known && image.originsOf(known.foundAt, 1)[0];
  const extra = (outcome.md5 ? `"md5":"${outcome.md5}",` : "") + (outcome.sha1 ? `"sha1":"${outcome.sha1}",` : "");
  const lost = entry.lost.map(({ start, end }) => ({ offset: start, length: end - start }));
  const xattrs =
    known?.xattrs.map(({ name, value }) => `${quote(name)}:"${asBuffer(value).toString("base64")}"`).join() ?? "";
  return (
    `{"format":${MANIFEST_FORMAT},"path":${quote(entry.path)},"output":${quote(outcome.output)},"type":"${entry.type}",` +
    `"size":${entry.size},"sha256":${plain(outcome.sha256)},${extra}"verdict":"${entry.verdict}","reasons":${list(entry.reasons)},` +
    `"lost":${list(lost)},"formatCheck":${plain(entry.formatCheck)},"volume":${entry.volume},"inode":${entry.inode},` +
    `"generation":${known?.generation ?? null},"deleted":${entry.deleted},"version":${entry.version},` +
    `"encrypted":${entry.encrypted},${inodeFields(entry)},` +
    `"dtime":${plain(entry.deletedAt === null ? null : isoSeconds(entry.deletedAt))},"xattrs":{${xattrs}},` +
    `"target":${entry.target === null ? null : quote(entry.target)},"device":${known?.device ? quote(known.device) : null},` +
    `"foundAt":${found?.address ?? null},"foundIn":${plain(known && (found?.external ? "external-journal" : known.foundIn))},` +
    `"runs":[${runsOnDisk(entry, image).map(runText).join()}],"errors":${list(outcome.errors ?? [])}}`
  );
}
