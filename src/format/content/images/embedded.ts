// The JPEG pictures that a camera puts inside a photo, and that are quicker to read or easier to show than the photo.

import { maxBy } from "../../../util/collections.js";
import type { Range } from "../../../util/ranges.js";
import { u16be, u32be, u8 } from "../../bytes.js";
import { fieldReader } from "../fields.js";
import type { Content } from "../format.js";
import { read, textAt } from "../walking.js";

const ORIENTATION = 0x112;
const SUBDIRECTORIES = 0x14a;
/** The tags of a picture's place and length: as a thumbnail has them, and as a single strip. */
const PLACES = [
  [0x201, 0x202],
  [0x111, 0x117],
] as const;
const SHORT = 3;
const ENTRY_SIZE = 12;
const MAX_ENTRIES = 512;
const MAX_DIRECTORIES = 16;
const MAX_SEGMENTS = 64;
const MAX_LENGTH = 32 * 2 ** 20;

interface Embedded {
  pictures: Range[];
  /** As Exif counts, from 1 for upright. */
  orientation: number;
}

/** The places of a JPEG's segments, up to its scan. */
function* segmentsOf(content: Content, start: number): Generator<{ marker: number; at: number }> {
  if (!textAt(content, start, "\xff\xd8\xff")) return;
  for (let at = start + 2, count = 0; count < MAX_SEGMENTS; count++) {
    const head = read(content, at, 4);
    if (head[0] !== 0xff || head[1] === 0xda) return;
    const next = at + (head[1] === 0xff ? 1 : 2 + u16be(head, 2));
    yield { marker: u8(head, 1), at };
    at = next;
  }
}

/** Where the Exif of a JPEG starts. */
export function exifStart(content: Content, start = 0): number | undefined {
  for (const { marker, at } of segmentsOf(content, start))
    if (marker === 0xe1 && textAt(content, at + 4, "Exif\0")) return at + 10;
  return undefined;
}

function inTiff(content: Content, start: number): Embedded {
  const found: Embedded = { pictures: [], orientation: 1 };
  if (!textAt(content, start, "II") && !textAt(content, start, "MM")) return found;
  const field = fieldReader(textAt(content, start, "II"));
  const word = (at: number): number => field(read(content, start + at, 4), 0, 4);
  const directories = [word(4)];
  for (let index = 0; index < Math.min(directories.length, MAX_DIRECTORIES); index++) {
    const directory = directories[index]!;
    if (directory === 0) continue;
    const count = Math.min(MAX_ENTRIES, field(read(content, start + directory, 2), 0, 2));
    const entries = Uint8Array.from(read(content, start + directory + 2, count * ENTRY_SIZE));
    const values = new Map<number, number>();
    for (let at = 0; at + ENTRY_SIZE <= entries.length; at += ENTRY_SIZE) {
      const [tag, length] = [field(entries, at, 2), field(entries, at + 4, 4)];
      const value = field(entries, at + 8, field(entries, at + 2, 2) === SHORT ? 2 : 4);
      if (length === 1) values.set(tag, value);
      for (let one = 0; tag === SUBDIRECTORIES && one < Math.min(length, MAX_DIRECTORIES); one++)
        directories.push(length === 1 ? value : word(value + 4 * one));
    }
    if (index === 0) found.orientation = values.get(ORIENTATION) ?? 1;
    for (const [place, length] of PLACES) {
      const at = start + (values.get(place) ?? NaN);
      found.pictures.push({ start: at, end: at + (values.get(length) ?? NaN) });
    }
    directories.push(word(directory + 2 + count * ENTRY_SIZE));
  }
  return found;
}

function embeddedIn(content: Content): Embedded {
  if (!textAt(content, 0, "FUJIFILMCCD-RAW")) return inTiff(content, exifStart(content) ?? 0);
  const header = read(content, 84, 8);
  const preview = { start: u32be(header, 0), end: u32be(header, 0) + u32be(header, 4) };
  const inner = inTiff(content, exifStart(content, preview.start) ?? 0);
  return { ...inner, pictures: [...inner.pictures, preview] };
}

/** A raw photo's own data can be a lossless JPEG, which no browser shows. */
function isShowable(content: Content, { start, end }: Range): boolean {
  if (!(end > start && end - start <= MAX_LENGTH && end <= content.size)) return false;
  return [...segmentsOf(content, start)].some(({ marker }) => marker >= 0xc0 && marker <= 0xc2);
}

/** The start of a JPEG with an Exif that holds nothing but an orientation. */
function startWith(orientation: number): Buffer {
  const start = Buffer.from("ffd8ffe100224578696600004d4d002a000000080001011200030000000100000000" + "00000000", "hex");
  start.writeUInt16BE(orientation & 0xffff, 30);
  return start;
}

/** The smallest or the largest picture in a photo, as a JPEG that is turned like the photo. */
export function embeddedPicture(content: Content, which: "smallest" | "largest"): Buffer | null {
  const { pictures, orientation } = embeddedIn(content);
  const sign = which === "largest" ? 1 : -1;
  const best = maxBy(
    pictures.filter((one) => isShowable(content, one)),
    ({ start, end }) => sign * (end - start),
  );
  return best
    ? Buffer.concat([startWith(orientation), read(content, best.start + 2, best.end - best.start - 2)])
    : null;
}
