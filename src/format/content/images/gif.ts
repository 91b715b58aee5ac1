import { hasText, u16, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

const EXTENSION = 0x21;
const IMAGE = 0x2c;
const TRAILER = 0x3b;
const PLAIN_TEXT = 0x01;
/** The size of each extension's first sub-block, by label. Any other's is free, and a decoder must read past it. */
const FIRST_SIZES: Record<number, number> = { [PLAIN_TEXT]: 12, 0xf9: 4, 0xff: 11 };

function paletteSize(flags: number): number {
  return flags & 0x80 ? 6 * 2 ** (flags & 7) : 0;
}

/** Null if the chain of sub-blocks has not ended by `limit`. */
function endOfChain(content: Content, start: number, limit: number): number | null {
  for (let at = start; at < Math.min(limit, content.size);) {
    const piece = read(content, at, 1024);
    let offset = 0;
    for (; offset < piece.length; offset += 1 + piece[offset]!) if (piece[offset] === 0) return at + offset + 1;
    at += offset;
  }
  return null;
}

function endOfBlock(content: Content, at: number): number | null {
  const head = read(content, at, 10);
  if (head[0] === EXTENSION) {
    const size = FIRST_SIZES[u8(head, 1)];
    return size === undefined || size === head[2] ? endOfChain(content, at + 2, at + 2 ** 24) : null;
  }
  if (head[0] !== IMAGE) return null;
  const pixels = u16(head, 5) * u16(head, 7);
  const data = at + 10 + paletteSize(u8(head, 9));
  const codeSize = u8(read(content, data, 1), 0);
  // No pixel takes more than one 12-bit code, and no sub-block more than twice its content.
  return codeSize >= 1 && codeSize <= 11 ? endOfChain(content, data + 1, data + 1024 + 3 * pixels) : null;
}

function walk(content: Content): Walk | null {
  let at = 13 + paletteSize(u8(read(content, 10, 1), 0));
  let sound = 0;
  let pictured = false;
  for (;;) {
    const kind = read(content, at, 1)[0];
    if (kind === TRAILER && pictured) return ended(at + 1, "none");
    const end = endOfBlock(content, at);
    if (end === null) return sound > 0 ? brokenAt(sound, "none") : null;
    pictured ||= kind === IMAGE || read(content, at + 1, 1)[0] === PLAIN_TEXT;
    sound = at = end;
  }
}

export const GIF: Format = {
  name: "gif",
  clues: { 0: ["GI"] },
  starts: (head) => hasText(head, 0, "GIF89a") || hasText(head, 0, "GIF87a"),
  walk,
};
