import { hasText, u16, u16be, u32, u8 } from "../bytes.js";
import type { Content, Format, Walk } from "./format.js";
import { brokenAt, crcOfRange, ended, read, roundUp, textAt } from "./walking.js";

const MAGIC = "\xfd7zXZ\0";

/** Whether the four bytes at `end` are the CRC of those from `start`. */
function sealed(content: Content, start: number, end: number): boolean {
  return end + 4 <= content.size && crcOfRange(content, start, end) === u32(read(content, end, 4), 0);
}

/** Every filter chain ends in LZMA2, whose chunks state their lengths even where the block does not. */
function chunksEnd(content: Content, at: number): number | null {
  while (at < content.size) {
    const header = read(content, at, 5);
    const control = u8(header, 0);
    if (control === 0) return at + 1;
    if (control <= 2) at += 3 + u16be(header, 1) + 1;
    else if (control >= 0x80) at += (control >= 0xc0 ? 6 : 5) + u16be(header, 3) + 1;
    else return null;
  }
  return null;
}

/** Where the index's CRC lies, if it lists `blocks` blocks whose unpadded sizes add up to `total`. */
function indexEnd(content: Content, start: number, blocks: number, total: number): number | null {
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
    total -= number();
    number();
  }
  return total === 0 ? roundUp(at, 4) : null;
}

function walkStream(content: Content, start: number): Walk {
  let at = start + 12;
  if (at > content.size) return brokenAt(start, "none");
  if (!sealed(content, start + 6, start + 8)) return brokenAt(start, "failed");
  const flags = u16(read(content, start + 6, 2), 0);
  const check = (flags >> 8) & 15;
  const checkLength = check === 0 ? 0 : 4 << Math.floor((check - 1) / 3);
  let blocks = 0;
  let total = 0;
  for (let words; (words = u8(read(content, at, 1), 0)) !== 0; blocks++) {
    const data = at + 4 * words + 4;
    if (data > content.size) return brokenAt(at, "none");
    if (!sealed(content, at, data - 4)) return brokenAt(at, "failed");
    const end = chunksEnd(content, data);
    if (end === null || roundUp(end, 4) + checkLength > content.size) return brokenAt(data, "none");
    total += end - at + checkLength;
    at = roundUp(end, 4) + checkLength;
  }
  const crc = indexEnd(content, at, blocks, total);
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

export const XZ: Format = { name: "xz", clues: { 0: "\xfd" }, starts: (head) => hasText(head, 0, MAGIC), walk };
