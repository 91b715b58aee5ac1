import { hasText, u16, u32, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { Inflater } from "../inflate.js";
import { brokenAt, crcOfRange, ended, read } from "../walking.js";

const HEADER_CRC = 2;
const EXTRA = 4;
const NAME = 8;
const COMMENT = 16;
const RESERVED = 0xe0;
/** A longer name or comment stops the walk. */
const MAX_TEXT = 2 ** 20;

function starts(head: Uint8Array): boolean {
  return hasText(head, 0, "\x1f\x8b\x08") && (u8(head, 3) & RESERVED) === 0;
}

function textEnd(content: Content, start: number): number {
  for (let at = start; at < Math.min(content.size, start + MAX_TEXT); at += 256) {
    const found = read(content, at, 256).indexOf(0);
    if (found >= 0) return at + found + 1;
  }
  return Infinity;
}

/** Infinite if the header has no end. */
export function headerEnd(content: Content, start: number, flags: number): number {
  let at = start + 10;
  if (flags & EXTRA) at += 2 + u16(read(content, at, 2), 0);
  if (flags & NAME) at = textEnd(content, at);
  if (flags & COMMENT) at = textEnd(content, at);
  return flags & HEADER_CRC ? at + 2 : at;
}

async function walk(content: Content): Promise<Walk | null> {
  const inflater = new Inflater(content);
  let at = 0;
  do {
    const flags = u8(read(content, at, 4), 3);
    const data = headerEnd(content, at, flags);
    if (data >= content.size) return brokenAt(at, "none");
    if (flags & HEADER_CRC && crcOfRange(content, at, data - 2) % 65536 !== u16(read(content, data - 2, 2), 0)) {
      return brokenAt(at, "failed");
    }
    const member = await inflater.inflate(data);
    // Only inflating finds the end, so neither "complete" nor "cut short" would be known to be true.
    if (member === "excessive") return null;
    if (member === "broken") return brokenAt(data, "none");
    const trailer = read(content, member.end, 8);
    if (trailer.length < 8) return brokenAt(member.end, "none");
    at = member.end + 8;
    const sizeMatches = u32(trailer, 4) === member.size % 2 ** 32;
    // With the wrong size too, the stream may have ended by chance in foreign bytes.
    if (!sizeMatches) return brokenAt(member.end, "failed");
    if (u32(trailer, 0) !== member.crc) return ended(at, "failed");
  } while (starts(read(content, at, 4)));
  return ended(at, "passed");
}

export const GZIP: Format = { name: "gzip", clues: { 0: ["\x1f\x8b"] }, starts, walk };
