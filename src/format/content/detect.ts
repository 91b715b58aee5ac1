// Tells a file's format from its content, and walks it to its end.
import { lazy } from "../../util/collections.js";
import { isZero, u16 } from "../bytes.js";
import { PYC } from "./documents/pyc.js";
import type { Content, Walk } from "./format.js";
import { FORMATS } from "./formats.js";
import { isText } from "./text.js";

export const HEAD_SIZE = 512;
/** Enough for file-type to see past the first members of an archive. */
export const TYPE_SAMPLE_SIZE = 65536;

export const CLUE_OFFSETS = [...new Set(FORMATS.flatMap(({ clues }) => Object.keys(clues).map(Number)))];
const PAIR_BITMAP_SIZE = 8192;

/** For each of those offsets, a bit for each value of two bytes, low byte first. The scan's kernel reads it too. */
export const CLUE_BITMAPS = new Uint8Array(PAIR_BITMAP_SIZE * CLUE_OFFSETS.length);
CLUE_OFFSETS.forEach((offset, index) => {
  for (const clue of FORMATS.flatMap(({ clues }) => clues[offset] ?? [])) {
    for (const second of clue.length > 1 ? [clue.charCodeAt(1)] : Array(256).keys()) {
      const pair = clue.charCodeAt(0) | (second << 8);
      CLUE_BITMAPS[PAIR_BITMAP_SIZE * index + (pair >> 3)]! |= 1 << (pair & 7);
    }
  }
});

/**
 * Whether a known format might start at `start`.
 * It rules out most of free space with a few reads, where asking each format would take longer than the disk does.
 */
export function hasClue(bytes: Uint8Array, start: number): boolean {
  for (let index = 0; index < CLUE_OFFSETS.length; index++) {
    const pair = u16(bytes, start + CLUE_OFFSETS[index]!);
    if (CLUE_BITMAPS[PAIR_BITMAP_SIZE * index + (pair >> 3)]! & (1 << (pair & 7))) return true;
  }
  return false;
}

export function startsFormat(head: Uint8Array): boolean {
  return hasClue(head, 0) && FORMATS.some((format) => format.starts(head));
}

/** Walks content as each format that it starts like, and gives the first walk that gets anywhere. */
export async function walkContent(content: Content): Promise<Walk | null> {
  const head = Uint8Array.from(content.bytes(0, HEAD_SIZE));
  for (const format of FORMATS) {
    const walk = format.starts(head) ? await format.walk(content) : null;
    if (walk) return walk;
  }
  return null;
}

const fileType = lazy(() => import("file-type"));

/** The usual extension for content that starts so. */
export async function extensionFor(start: Uint8Array): Promise<string> {
  if (PYC.starts(start)) return "pyc";
  const detected = isZero(start)
    ? undefined
    : await (await fileType()).fileTypeFromBuffer(start).catch(() => undefined);
  return detected?.ext ?? (isText(start.subarray(0, 4096)) ? "txt" : "bin");
}
