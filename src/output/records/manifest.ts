// The manifest: one line of JSON for each entry.
import { asBuffer } from "../../format/bytes.js";
import type { Image } from "../../image/image.js";
import type { Digests } from "../../rebuild/content/stream.js";
import type { Entry, Run } from "../../rebuild/entry.js";
import type { Line, LineBuffer } from "../line-buffer.js";
import { isoSeconds } from "../text.js";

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

function putList(line: LineBuffer, values: readonly unknown[]): void {
  if (values.length === 0) line.ascii("[]");
  else line.text(JSON.stringify(values));
}

function putOutcome(line: LineBuffer, entry: Entry, outcome: Outcome): void {
  line.ascii(',"output":').string(outcome.output).ascii(',"type":').string(entry.type);
  line.ascii(',"size":').number(entry.size).ascii(',"sha256":').string(outcome.sha256);
  if (outcome.md5) line.ascii(',"md5":').string(outcome.md5);
  if (outcome.sha1) line.ascii(',"sha1":').string(outcome.sha1);
  line.ascii(',"verdict":').string(entry.verdict);
  putList(line.ascii(',"reasons":'), entry.reasons);
  const lost = entry.lost.map(({ start, end }) => ({ offset: start, length: end - start }));
  putList(line.ascii(',"lost":'), lost);
  line.ascii(',"formatCheck":').string(entry.formatCheck);
}

function putIdentity(line: LineBuffer, entry: Entry): void {
  line.ascii(',"volume":').number(entry.volume).ascii(',"inode":').number(entry.inode);
  line.ascii(',"generation":').number(entry.attributes?.generation ?? null);
  line.ascii(',"deleted":').ascii(String(entry.deleted)).ascii(',"version":').number(entry.version);
  line.ascii(entry.encrypted ? ',"encrypted":true' : ',"encrypted":false');
}

const modeTexts = new Map<number, string>();

function putInodeFields(line: LineBuffer, { attributes: known }: Entry): void {
  if (!known) {
    line.ascii(',"mode":null,"uid":null,"gid":null,"links":null,"atime":null,"mtime":null,"ctime":null,"crtime":null');
    return;
  }
  if (!modeTexts.has(known.mode)) modeTexts.set(known.mode, known.mode.toString(8).padStart(4, "0"));
  line.ascii(',"mode":').string(modeTexts.get(known.mode)!);
  line.ascii(',"uid":').number(known.uid).ascii(',"gid":').number(known.gid).ascii(',"links":').number(known.links);
  line.ascii(',"atime":').time(known.atime).ascii(',"mtime":').time(known.mtime);
  line.ascii(',"ctime":').time(known.ctime).ascii(',"crtime":').time(known.crtime);
}

function putExtras(line: LineBuffer, { attributes: known, deletedAt, event, holds, target }: Entry): void {
  line.ascii(',"dtime":').string(deletedAt === null ? null : isoSeconds(deletedAt));
  line
    .ascii(',"event":')
    .number(event)
    .ascii(',"holds":')
    .text(holds ? JSON.stringify(holds) : "null");
  line.ascii(',"xattrs":{');
  known?.xattrs.forEach(({ name, value }, index) => {
    line.ascii(index > 0 ? "," : "").string(name);
    line.ascii(":").string(asBuffer(value).toString("base64"));
  });
  line.ascii('},"target":').string(target);
  line.ascii(',"device":').ascii(known?.device ? JSON.stringify(known.device) : "null");
}

function putPlaces(line: LineBuffer, entry: Entry, image: Image): void {
  const { attributes: known } = entry;
  const found = known && image.originsOf(known.foundAt, 1)[0];
  line.ascii(',"foundAt":').number(found?.address ?? null);
  line.ascii(',"foundIn":').string(known && (found?.external ? "external-journal" : known.foundIn));
  line.ascii(',"runs":[');
  runsOnDisk(entry, image).forEach((run, index) => {
    if (index > 0) line.ascii(",");
    if (run.escaped || run.external) return void line.ascii(JSON.stringify(run));
    line.ascii('{"offset":').number(run.offset).ascii(',"length":').number(run.length);
    line.ascii(',"address":').number(run.address).ascii("}");
  });
  line.ascii("]");
}

/** An entry as a line of the manifest. docs/manifest.md describes each field. */
export function manifestLine(entry: Entry, outcome: Outcome, image: Image): Line {
  return (line) => {
    line.ascii('{"format":').number(MANIFEST_FORMAT).ascii(',"path":').string(entry.path);
    putOutcome(line, entry, outcome);
    putIdentity(line, entry);
    putInodeFields(line, entry);
    putExtras(line, entry);
    putPlaces(line, entry, image);
    putList(line.ascii(',"errors":'), outcome.errors ?? []);
    line.ascii("}");
  };
}
