// What a block of free space says by itself.
import { isZero, u32 } from "../../format/bytes.js";
import { hasClue, HEAD_SIZE, startsFormat } from "../../format/content/detect.js";

/** Random data ends a block with this many zeros once in 64 GiB. */
const LEAST_PADDING = 3;

export const isPadded = (block: Uint8Array): boolean => isZero(block, block.length - LEAST_PADDING);
export const usedBytes = (block: Uint8Array): number => block.findLastIndex((byte) => byte !== 0) + 1;
/** A bitmap is runs of ones and zeros, with a few other bytes where a run starts or ends. */
export const isBitmap = (block: Uint8Array): boolean =>
  u32(block, 0) === 0xffffffff && block.filter((byte) => byte !== 0 && byte !== 0xff).length < block.length / 8;

/** The magic of a block of extended attributes, and its count of blocks, which is always 1. */
export const isXattrBlock = (block: Uint8Array): boolean => u32(block, 0) === 0xea020000 && u32(block, 8) === 1;

/** How many of the bytes are blocks from the middle of some file: none starts a format or ends a file. */
export function plainLength(bytes: Uint8Array, blockSize: number): number {
  let at = 0;
  for (; at + blockSize <= bytes.length; at += blockSize) {
    if (isZero(bytes, at + blockSize - LEAST_PADDING, at + blockSize)) break;
    if (hasClue(bytes, at) && startsFormat(bytes.subarray(at, at + HEAD_SIZE))) break;
  }
  return at;
}
