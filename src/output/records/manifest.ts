// The manifest: one line of JSON for each entry.
import { asBuffer } from "../../format/bytes.js";
import type { Image } from "../../image/image.js";
import type { Origin } from "../../image/storage/address-space.js";
import type { Digests } from "../../rebuild/content/stream.js";
import type { Entry, Run } from "../../rebuild/entry.js";
import { type Line, type LineBuffer, Literal } from "../line-buffer.js";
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

/** A run by where it really lies. With `layer`, the address is in that layer and not on a disk. */
export type PlacedRun = Run & Pick<Origin, "member" | "external" | "rebuilt" | "encrypted"> & { layer?: number };

/** A file in more pieces than this has its runs in its layer. A terabyte in an array would take a gigabyte to list. */
const MAX_PIECES = 2 ** 16;

/** A file's runs by where they lie on the disks, or in the external journal. */
export function runsOnDisk({ runs }: Entry, image: Image): PlacedRun[] {
  if (image.regions.length === 1) return runs;
  const placed: PlacedRun[] = [];
  for (const run of runs) {
    for (const { skip, address, ...origin } of image.originsOf(run.address, run.length)) {
      if (address !== null) placed.push({ ...run, ...origin, offset: run.offset + skip, address });
      if (image.storage.isStacked && placed.length > MAX_PIECES + runs.length)
        return runs.map((one) => inLayer(one, image));
    }
  }
  return placed;
}

function inLayer(run: Run, image: Image): PlacedRun {
  const region = image.boundsAt(run.address);
  const place =
    region.kind === "layer" ? { layer: image.storage.layers.indexOf(region.layer) + 1 } : { external: true as const };
  return { ...run, address: run.address - region.start, ...place };
}

/** Each field's name, with the punctuation around it. */
function keys<Name extends string>(...names: Name[]): Record<Name, Literal> {
  return Object.fromEntries(names.map((name) => [name, new Literal(`,"${name}":`)])) as Record<Name, Literal>;
}

const KEY = {
  ...keys("output", "type", "size", "sha256", "md5", "sha1", "verdict", "formatCheck"),
  ...keys("volume", "inode", "generation", "version", "uid", "gid", "links", "atime", "mtime", "ctime", "crtime"),
  ...keys("dtime", "event", "foundAt", "foundIn", "length", "address"),
};

// What most lines have in common.
const START = new Literal(`{"format":${MANIFEST_FORMAT},"path":`);
const SOUND_FILE = new Literal(',"verdict":"intact","reasons":[],"lost":[],"formatCheck":');
const PRESENT = new Literal(',"deleted":false');
const NOT_ENCRYPTED = new Literal(',"encrypted":false');
const NO_EXTRAS = new Literal(',"guess":null,"contentTime":null,"holds":null,"xattrs":{},"target":null,"device":null');
const RUNS = new Literal(',"runs":[');
const RUN = new Literal('{"offset":');
const END = new Literal('],"errors":[]}');

function putOutcome(line: LineBuffer, entry: Entry, outcome: Outcome): void {
  line.put(KEY.output).string(outcome.output).put(KEY.type).string(entry.type);
  line.put(KEY.size).number(entry.size).put(KEY.sha256).string(outcome.sha256);
  if (outcome.md5) line.put(KEY.md5).string(outcome.md5);
  if (outcome.sha1) line.put(KEY.sha1).string(outcome.sha1);
  if (entry.verdict === "intact" && entry.reasons.length === 0 && entry.lost.length === 0) line.put(SOUND_FILE);
  else {
    const lost = entry.lost.map(({ start, end }) => ({ offset: start, length: end - start }));
    line.put(KEY.verdict).string(entry.verdict);
    line.text(`,"reasons":${JSON.stringify(entry.reasons)},"lost":${JSON.stringify(lost)}`).put(KEY.formatCheck);
  }
  line.string(entry.formatCheck);
}

function putIdentity(line: LineBuffer, entry: Entry): void {
  line.put(KEY.volume).number(entry.volume).put(KEY.inode).number(entry.inode);
  line.put(KEY.generation).number(entry.attributes?.generation ?? null);
  if (entry.deleted === false) line.put(PRESENT);
  else line.ascii(',"deleted":').ascii(String(entry.deleted));
  line.put(KEY.version).number(entry.version);
  if (entry.encrypted) line.ascii(',"encrypted":true');
  else line.put(NOT_ENCRYPTED);
}

const modes = new Map<number, Literal>();

function putInodeFields(line: LineBuffer, { attributes: known }: Entry): void {
  if (!known) {
    line.ascii(',"mode":null,"uid":null,"gid":null,"links":null,"atime":null,"mtime":null,"ctime":null,"crtime":null');
    return;
  }
  let mode = modes.get(known.mode);
  if (!mode) modes.set(known.mode, (mode = new Literal(`,"mode":"${known.mode.toString(8).padStart(4, "0")}"`)));
  line.put(mode).put(KEY.uid).number(known.uid).put(KEY.gid).number(known.gid).put(KEY.links).number(known.links);
  line.put(KEY.atime).time(known.atime).put(KEY.mtime).time(known.mtime);
  line.put(KEY.ctime).time(known.ctime).put(KEY.crtime).time(known.crtime);
}

function putExtras(line: LineBuffer, entry: Entry): void {
  const { attributes: known, deletedAt, event, holds, target, guess, contentTime } = entry;
  line.put(KEY.dtime).string(deletedAt === null ? null : isoSeconds(deletedAt));
  line.put(KEY.event).number(event);
  if (!guess && contentTime === null && !holds && !known?.xattrs.length && target === null && !known?.device)
    return void line.put(NO_EXTRAS);
  line
    .text(`,"guess":${JSON.stringify(guess)},"contentTime":`)
    .string(contentTime === null ? null : isoSeconds(contentTime));
  line.text(`,"holds":${JSON.stringify(holds ?? null)},"xattrs":{`);
  known?.xattrs.forEach(({ name, value }, index) => {
    line.ascii(index > 0 ? "," : "").string(name);
    line.ascii(":").string(asBuffer(value).toString("base64"));
  });
  line.ascii('},"target":').string(target);
  line.ascii(',"device":').ascii(known?.device ? JSON.stringify(known.device) : "null");
}

function putPlaces(line: LineBuffer, entry: Entry, image: Image): void {
  const { attributes: known } = entry;
  const found = known && image.originOf(known.foundAt);
  line.put(KEY.foundAt).number(found?.address ?? null);
  if (found?.member !== undefined) line.ascii(`,"foundOn":${found.member}`);
  line.put(KEY.foundIn).string(known && (found?.external ? "external-journal" : known.foundIn));
  line.put(RUNS);
  runsOnDisk(entry, image).forEach((run, index) => {
    if (index > 0) line.ascii(",");
    if (run.escaped || run.external || image.storage.isStacked) return void line.ascii(JSON.stringify(run));
    line.put(RUN).number(run.offset).put(KEY.length).number(run.length);
    line.put(KEY.address).number(run.address).ascii("}");
  });
}

/** An entry as a line of the manifest. docs/manifest.md describes each field. */
export function manifestLine(entry: Entry, outcome: Outcome, image: Image): Line {
  return (line) => {
    line.put(START).string(entry.path);
    putOutcome(line, entry, outcome);
    putIdentity(line, entry);
    putInodeFields(line, entry);
    putExtras(line, entry);
    putPlaces(line, entry, image);
    if (outcome.errors?.length) line.text(`],"errors":${JSON.stringify(outcome.errors)}}`);
    else line.put(END);
  };
}
