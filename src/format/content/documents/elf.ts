import { hasText, u8 } from "../../bytes.js";
import { fieldReader } from "../fields.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

const STRING_TABLE = 3;
const NO_BITS = 8;
/** All section types from here up belong to applications. Renesas uses one beyond the limit that glibc gives. */
const FIRST_USER_SECTION = 0x80000000;
/** In the header in place of a number too large for it. The real one is in the first section header. */
const ESCAPE = 0xffff;

function starts(head: Uint8Array): boolean {
  return hasText(head, 0, "\x7fELF") && [1, 2].includes(u8(head, 4)) && [1, 2].includes(u8(head, 5)) && head[6] === 1;
}

/** The generic types are small numbers, and the rest belong to systems, processors and applications. */
function isType(type: number): boolean {
  return type < 32 || (type >= 0x60000000 && type < 0x90000000) || type === 0x40000014;
}

function walk(content: Content): Walk | null {
  const header = Uint8Array.from(read(content, 0, 64));
  const field = fieldReader(header[5] === 1);
  const word = header[4] === 2 ? 8 : 4;
  const [headerSize, segmentSize, sectionSize] = word === 8 ? [64, 56, 64] : [52, 32, 40];
  const half = (index: number): number => field(header, 28 + 3 * word + 2 * index, 2);
  if (header.length < headerSize || field(header, 20, 4) !== 1 || half(0) !== headerSize) return null;
  const segmentsAt = field(header, 24 + word, word);
  const sectionsAt = field(header, 24 + 2 * word, word);
  const first = read(content, sectionsAt, sectionsAt === 0 ? 0 : sectionSize);
  const segments = half(2) === ESCAPE ? field(first, 12 + 4 * word, 4) : half(2);
  const sections = sectionsAt === 0 ? 0 : half(4) || field(first, 8 + 3 * word, word);
  const names = half(5) === ESCAPE ? field(first, 8 + 4 * word, 4) : half(5);
  if ((segments > 0 && half(1) !== segmentSize) || (sectionsAt > 0 && half(3) !== sectionSize)) return null;
  const broken = brokenAt(headerSize, "none");
  if (sectionsAt > 0 ? sections === 0 : segments === 0) return broken;

  let end = Math.max(headerSize, segmentsAt + segments * segmentSize, sectionsAt + sections * sectionSize);
  if (end > content.size) return broken;
  let segmentsEnd = 0;
  let unused = 0;
  for (let index = 0; index < segments; index++) {
    const entry = read(content, segmentsAt + index * segmentSize, segmentSize);
    const type = field(entry, 0, 4);
    const size = field(entry, 4 * word, word);
    if (!isType(type) || (type === 0 && ++unused > Math.min(segments - 1, 64))) return broken;
    if (type !== 0 && size > 0) segmentsEnd = Math.max(segmentsEnd, field(entry, word, word) + size);
  }
  let emptied = false;
  unused = 0;
  for (let index = 0; index < sections; index++) {
    const entry = read(content, sectionsAt + index * sectionSize, sectionSize);
    const type = field(entry, 4, 4);
    const offset = field(entry, 8 + 2 * word, word);
    const size = field(entry, 8 + 3 * word, word);
    if ((type < FIRST_USER_SECTION && !isType(type)) || (type === 0 ? ++unused > 64 : index === 0)) return broken;
    if (type !== 0 && type !== NO_BITS && size > 0) end = Math.max(end, offset + size);
    emptied ||= type === NO_BITS && (field(entry, 8, word) & 4) !== 0;
    // The table is usually last, so names that are where it says tie both ends of the file together.
    if (index > 0 && index === names && (type !== STRING_TABLE || read(content, offset, 1)[0] !== 0)) return broken;
  }
  // A file of debugging symbols has its code emptied, but may keep the segments of the program that it describes.
  if (!emptied) end = Math.max(end, segmentsEnd);
  return end <= content.size ? ended(end, "none") : broken;
}

export const ELF: Format = { name: "elf", clues: { 0: ["\x7fE"] }, starts, walk };
