import { hasText, isZero, u16be, u8 } from "../../bytes.js";
import { fieldReader } from "../fields.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read, textAt } from "../walking.js";

const [DHT, DAC, RST0, EOI, SOS, DRI, APP0, APP2, COM] = [
  0xc4, 0xcc, 0xd0, 0xd9, 0xda, 0xdd, 0xe0, 0xe2, 0xfe,
] as const;
/** A marker without a length, which decoders pass over. */
const TEM = 0x01;
const LOSSLESS = 0xc3;
const STEP = 8192;

interface Image {
  end: number;
  complete: boolean;
  /** Where the index of a multi-picture file lies. */
  index?: { at: number; length: number };
}

function isFrame(marker: number): boolean {
  return marker === 0xc0 || (marker > 0xc0 && marker <= 0xcf && marker % 4 !== 0);
}

function isSegment(marker: number): boolean {
  if (marker >= APP0) return marker < APP0 + 16 || marker === COM;
  return isFrame(marker) || marker === DHT || marker === DAC || (marker >= SOS && marker <= DRI);
}

/** Where coded data stops: at a marker that is not the next restart, or at more zeros than the picture can explain. */
function endOfScan(content: Content, start: number, maxZeros: number): number {
  let restarts = 0;
  let zeros = 0;
  for (let at = start; ;) {
    const piece = read(content, at, STEP);
    if (piece.length < 2) return at;
    const last = piece.length - 1;
    if (!isZero(piece)) zeros = 0;
    else if ((zeros += last) > maxZeros) return at + last - zeros;
    for (let mark = piece.indexOf(0xff); mark >= 0 && mark < last; mark = piece.indexOf(0xff, mark + 1)) {
      const next = piece[mark + 1];
      if (next === RST0 + (restarts % 8)) restarts++;
      else if (next !== 0 && next !== 0xff) return at + mark;
    }
    at += last;
  }
}

/** Segments are stepped over whole, so the end marker of a thumbnail is never seen. */
function walkImage(content: Content, start: number): Image | null {
  if (!textAt(content, start, "\xff\xd8\xff")) return null;
  const image: Image = { end: start + 2, complete: false };
  let blocks = -1;
  let components = 0;
  let flatBlockSize = 1;
  let leastCoded = 1;
  let coded = 0;
  for (;;) {
    const head = read(content, image.end, 10);
    const marker = u8(head, 1);
    if (head[0] !== 0xff) break;
    if (marker === 0xff || marker === TEM) {
      image.end += marker === TEM ? 2 : 1;
      continue;
    }
    if (marker === EOI) return { ...image, end: image.end + 2, complete: coded >= leastCoded };
    const length = u16be(head, 2);
    const next = image.end + 2 + length;
    if (!isSegment(marker) || length < 2 || next > content.size) break;
    if (isFrame(marker)) {
      components = u8(head, 9);
      if (blocks >= 0 || components === 0 || length !== 8 + 3 * components) break;
      blocks = Math.ceil(u16be(head, 5) / 8) * Math.ceil(u16be(head, 7) / 8);
      // Huffman codes take a bit for each block at least, which exposes most end markers met by chance.
      if (marker < 0xc8) leastCoded = Math.max(1, Math.floor(blocks / 8));
      // Without loss there is a code for each of a block's 64 samples.
      if (marker === LOSSLESS) flatBlockSize = 8;
    } else if (marker === APP2 && hasText(head, 4, "MPF\0")) {
      image.index ??= { at: image.end + 8, length: length - 6 };
    } else if (marker === SOS) {
      if (blocks < 0 || length !== 6 + 2 * u8(head, 4)) break;
      // A flat area can be coded as nothing but zero bits.
      image.end = endOfScan(content, next, STEP + blocks * components * flatBlockSize);
      coded += image.end - next;
      continue;
    }
    image.end = next;
  }
  return image;
}

/** The further pictures that a multi-picture index lists, with offsets from the index's start. */
function listedPictures(index: Uint8Array): { offset: number; size: number }[] {
  const field = fieldReader(hasText(index, 0, "II"));
  const directory = field(index, 4, 4);
  const entriesEnd = Math.min(index.length, directory + 2 + 12 * field(index, directory, 2));
  const pictures = [];
  for (let entry = directory + 2; entry < entriesEnd; entry += 12) {
    if (field(index, entry, 2) !== 0xb002) continue;
    const list = field(index, entry + 8, 4);
    const listEnd = Math.min(index.length, list + field(index, entry + 4, 4));
    for (let at = list + 16; at + 16 <= listEnd; at += 16) {
      pictures.push({ offset: field(index, at + 8, 4), size: field(index, at + 4, 4) });
    }
    break;
  }
  return pictures.sort((first, second) => first.offset - second.offset);
}

function walk(content: Content): Walk | null {
  const image = walkImage(content, 0);
  if (!image) return null;
  if (!image.complete) return brokenAt(image.end, "none");
  let end = image.end;
  if (!image.index) return ended(end, "none");
  for (const { offset, size } of listedPictures(read(content, image.index.at, image.index.length))) {
    const start = image.index.at + offset;
    const picture = start >= end ? walkImage(content, start) : null;
    // Editors drop the further pictures and keep the index, so what it points at may be another file.
    if (!picture) continue;
    if (picture.end > start + size) break;
    if (!picture.complete) return brokenAt(picture.end, "none");
    // The listed size may take in some padding.
    end = start + size <= Math.min(content.size, picture.end + 65536) ? start + size : picture.end;
  }
  return ended(end, "none");
}

function starts(head: Uint8Array): boolean {
  if (head[0] !== 0xff || head[1] !== 0xd8 || head[2] !== 0xff) return false;
  return isSegment(u8(head, 3)) || head[3] === 0xff || head[3] === TEM;
}

export const JPEG: Format = { name: "jpeg", clues: { 0: ["\xff\xd8"] }, starts, walk };
