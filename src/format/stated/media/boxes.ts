// The boxes that MP4, QuickTime and HEIF files are made of.
import { latin1, u32be, u64be } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";

/** The place of a box's body. */
export interface Box {
  start: number;
  end: number;
}

const MAX_BOXES = 256;

/** The first box of a type directly inside another. */
function child(content: Content, parent: Box, type: string): Box | undefined {
  for (let at = parent.start, count = 0; count < MAX_BOXES && at + 8 <= parent.end; count++) {
    const header = read(content, at, 16);
    const short = u32be(header, 0);
    const size = short === 1 ? u64be(header, 8) : short || parent.end - at;
    const start = at + (short === 1 ? 16 : 8);
    if (at + size < start) break;
    if (latin1(header, 4, 8) === type) {
      // ISO's `meta` has a version and flags before its boxes, and QuickTime's does not.
      const skip = type === "meta" && u32be(header, start - at) === 0 ? 4 : 0;
      return { start: start + skip, end: Math.min(at + size, parent.end) };
    }
    at += size;
  }
  return undefined;
}

export function findBox(content: Content, parent: Box | undefined, ...path: string[]): Box | undefined {
  return path.reduce((box, type) => box && child(content, box, type), parent);
}

/** The start of a box's body. Empty if there is no box. */
export function boxBytes(content: Content, box: Box | undefined, limit: number): Uint8Array {
  return box ? read(content, box.start, Math.min(limit, box.end - box.start)) : new Uint8Array(0);
}
