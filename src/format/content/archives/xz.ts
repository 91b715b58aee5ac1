import { hasText, isZero, u16, u16be, u32, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, crcOfRange, ended, read, roundUp, textAt } from "../walking.js";

const MAGIC = "\xfd7zXZ\0";

/** Whether the four bytes at `end` are the CRC of those from `start`. */
function sealed(content: Content, start: number, end: number): boolean {
  return end + 4 <= content.size && crcOfRange(content, start, end) === u32(read(content, end, 4), 0);
}

/** Every filter chain ends in LZMA2, whose chunks state their lengths even where the block does not. */
function walkChunks(content: Content, at: number): { end: number; size: number } | null {
  for (let size = 0; at < content.size;) {
    const header = read(content, at, 5);
    const control = u8(header, 0);
    if (control === 0) return { end: at + 1, size };
    if (control > 2 && control < 0x80) return null;
    const isStored = control <= 2;
    size += (isStored ? 0 : (control & 31) * 65536) + u16be(header, 1) + 1;
    at += isStored ? 3 + u16be(header, 1) + 1 : (control >= 0xc0 ? 6 : 5) + u16be(header, 3) + 1;
  }
  return null;
}

interface Totals {
  blocks: number;
  unpadded: number;
  /** Decoded. No other filter changes it. */
  size: number;
}

/** Where the index's CRC lies, if it lists the blocks that were found. */
function indexEnd(content: Content, start: number, { blocks, unpadded, size }: Totals): number | null {
  let at = start + 1;
  const number = (): number => {
    let value = 0;
    for (const [index, byte] of read(content, at, 9).entries()) {
      at++;
      value += (byte & 0x7f) * 128 ** index;
      if (byte < 0x80) return value;
    }
    return NaN;
  };
  if (number() !== blocks) return null;
  for (let block = 0; block < blocks; block++) {
    unpadded -= number();
    size -= number();
  }
  return unpadded === 0 && size === 0 ? roundUp(at, 4) : null;
}

function walkStream(content: Content, start: number): Walk {
  let at = start + 12;
  if (at > content.size) return brokenAt(start, "none");
  if (!sealed(content, start + 6, start + 8)) return brokenAt(start, "failed");
  const flags = u16(read(content, start + 6, 2), 0);
  const check = (flags >> 8) & 15;
  const checkLength = check === 0 ? 0 : 4 << Math.floor((check - 1) / 3);
  const totals: Totals = { blocks: 0, unpadded: 0, size: 0 };
  for (let words; (words = u8(read(content, at, 1), 0)) !== 0; totals.blocks++) {
    const data = at + 4 * words + 4;
    if (data > content.size) return brokenAt(at, "none");
    if (!sealed(content, at, data - 4)) return brokenAt(at, "failed");
    const chunks = walkChunks(content, data);
    if (!chunks || roundUp(chunks.end, 4) + checkLength > content.size) return brokenAt(data, "none");
    const { end, size } = chunks;
    if (!isZero(read(content, end, roundUp(end, 4) - end))) return brokenAt(data, "none");
    totals.unpadded += end - at + checkLength;
    totals.size += size;
    at = roundUp(end, 4) + checkLength;
  }
  const crc = indexEnd(content, at, totals);
  if (crc === null || crc + 16 > content.size) return brokenAt(at, "none");
  const footer = crc + 4;
  if (!sealed(content, at, crc)) return brokenAt(at, "failed");
  const footerCrc = crcOfRange(content, footer + 4, footer + 10);
  const bytes = read(content, footer, 12);
  if (u32(bytes, 0) !== footerCrc) return brokenAt(footer, "failed");
  const agrees = 4 * u32(bytes, 4) === crc - at && u16(bytes, 8) === flags && hasText(bytes, 10, "YZ");
  // The blocks' own checks are of the decoded data, so nothing has vouched for the content.
  return agrees ? ended(footer + 12, "none") : brokenAt(footer, "none");
}

function walk(content: Content): Walk {
  let stream = walkStream(content, 0);
  // A stream after padding is not taken: the zeros could as well be the slack before another file.
  while (stream.complete && textAt(content, stream.length, MAGIC)) stream = walkStream(content, stream.length);
  return stream;
}

export const XZ: Format = { name: "xz", clues: { 0: ["\xfd7"] }, starts: (head) => hasText(head, 0, MAGIC), walk };
