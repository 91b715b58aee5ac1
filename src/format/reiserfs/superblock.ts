// The ReiserFS superblock, and where it puts the bitmaps.
import { hasText, isZero, latin1, u16, u32 } from "../bytes.js";
import type { RawName } from "../name.js";

/** Where it lies in a volume: the usual place, then that of the earliest 3.5. */
export const SUPERBLOCK_PLACES = [65536, 8192] as const;
export const SUPERBLOCK_LENGTH = 116;
export const BLOCK_SIZES = [4096, 512, 1024, 2048, 8192];
/** Anything taller is not taken for a ReiserFS tree. */
export const MAX_TREE_HEIGHT = 7;

const MAGIC_OFFSET = 52;
const FORMAT_3_6 = 2;

export interface Superblock {
  format: "3.5" | "3.6";
  blockSize: number;
  blockCount: number;
  rootBlock: number;
  /** Its header is the block after these. */
  journal: { start: number; length: number; isExternal: boolean };
  uuid: string | null;
  label: RawName | null;
}

function formatOf(bytes: Uint8Array): Superblock["format"] | null {
  if (hasText(bytes, MAGIC_OFFSET, "ReIsErFs")) return "3.5";
  if (hasText(bytes, MAGIC_OFFSET, "ReIsEr2Fs")) return "3.6";
  // This magic only says that the journal is not the standard one.
  if (hasText(bytes, MAGIC_OFFSET, "ReIsEr3Fs")) return u16(bytes, 72) === FORMAT_3_6 ? "3.6" : "3.5";
  return null;
}

export function parseSuperblock(bytes: Uint8Array): Superblock | null {
  const format = formatOf(bytes);
  const [blockCount, blockSize] = [u32(bytes, 0), u16(bytes, 44)];
  if (!format || !BLOCK_SIZES.includes(blockSize) || u32(bytes, 4) > blockCount || blockCount === 0) return null;
  const journal = { start: u32(bytes, 12), length: u32(bytes, 20), isExternal: u32(bytes, 16) !== 0 };
  if (!journal.isExternal && journal.start + journal.length >= blockCount) return null;
  const hasIdentity = format === "3.6" && !isZero(bytes, 84, 100);
  const hex = Buffer.from(bytes.subarray(84, 100)).toString("hex");
  return {
    format,
    blockSize,
    blockCount,
    rootBlock: u32(bytes, 8),
    journal,
    uuid: hasIdentity ? hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-") : null,
    label: (format === "3.6" && latin1(bytes, 100, SUPERBLOCK_LENGTH).split("\0")[0]) || null,
  };
}

/**
 * The block that holds one of a volume's bitmaps.
 * The first bitmap follows the superblock, which lies at `place`. Each other one is the first of the blocks that it
 * describes, except in the earliest layout, where they all lie together.
 */
export function bitmapBlock(index: number, blockSize: number, place: number): number {
  return index === 0 || place !== SUPERBLOCK_PLACES[0] ? place / blockSize + 1 + index : index * 8 * blockSize;
}

/** The bitmap blocks of a volume of `count` blocks. */
export function bitmapBlocks(count: number, blockSize: number, place: number): number[] {
  return Array.from({ length: Math.ceil(count / (8 * blockSize)) }, (_, index) => bitmapBlock(index, blockSize, place));
}
