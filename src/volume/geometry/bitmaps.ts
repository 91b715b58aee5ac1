import { u16, u32 } from "../../format/bytes.js";
import { firstDataBlock, type Geometry, groupStart } from "../../format/ext/geometry.js";
import { FIRST_USER_INODE } from "../../format/ext/inode.js";
import { typeOfMode } from "../../format/file-type.js";
import type { Model, Source } from "./model.js";
import { baseOf, type Problem } from "./problem.js";

// A bitmap fills its block with ones past the last thing that exists, which tells how many there are.

const MAX_BITMAPS_BACK = 256;
const [MODE, DELETION_TIME] = [0x00, 0x14];

/** The bits before the closing run of ones, or null if the block does not end in ones or is nothing else. */
function bitsBeforePadding(bitmap: Uint8Array): number | null {
  const last = bitmap.findLastIndex((byte) => byte !== 0xff);
  if (last < 0 || last === bitmap.length - 1) return null;
  return last * 8 + 32 - Math.clz32(~bitmap[last]! & 0xff);
}

/** The least number of things that a bitmap can stand for: all up to its last free one. */
export function leastBits(bitmap: Uint8Array): number {
  return bitsBeforePadding(bitmap) ?? (bitmap.at(-1) === 0xff ? 0 : 8 * bitmap.length);
}

/** A block bitmap can start and end just like an inode bitmap, but its last bit in use stands for no inode. */
function marksInodes(problem: Problem, table: number, bitmap: Uint8Array, bits: number): boolean {
  const { blockSize, inodeSize } = problem;
  let slot = bits - 1;
  while (!(bitmap[slot >> 3]! & (1 << (slot & 7)))) slot--;
  if (slot + 1 < FIRST_USER_INODE) return true;
  const at = slot * inodeSize;
  const block = problem.readBlock(table + Math.floor(at / blockSize));
  const inode = block.subarray(at % blockSize);
  return typeOfMode(u16(inode, MODE)) !== null && u32(inode, DELETION_TIME) === 0;
}

/** The first group's inode bitmap lies a little before its table: as many blocks as the flex group has groups. */
export function readFirstInodeBitmap(problem: Problem): { inodesPerGroup: number; flexGroups: number } | null {
  const first = problem.anchors[0];
  const table = first ? baseOf(first, problem.inodeSize) / problem.blockSize : 0;
  if (!Number.isInteger(table) || table > 8 * problem.blockSize * problem.clusterBlocks) return null;
  // Each flex group's block bitmaps come before its inode bitmaps, and may look the same.
  for (let back = 1; back <= Math.min(MAX_BITMAPS_BACK, table - firstDataBlock(problem)); back++) {
    const bitmap = problem.readBlock(table - back);
    const bits = bitsBeforePadding(bitmap);
    const hasReservedInodes = bitmap[0] === 0xff && (bitmap[1]! & 0x03) === 0x03;
    if (bits !== null && hasReservedInodes && marksInodes(problem, table, bitmap, bits))
      return { inodesPerGroup: Math.ceil(bits / 8) * 8, flexGroups: back };
  }
  return null;
}

/** The block count, if the volume has this many groups and the last is short. */
export function sizeFromLastBitmap(
  problem: Problem,
  groups: number,
  modelFor: (geometry: Geometry) => Model,
  geometry: Geometry,
): [number, Source] | null {
  const model = modelFor({ ...geometry, blockCount: groupStart(geometry, groups) });
  const places = model.placesOf(groups - 1);
  const bits = places && bitsBeforePadding(problem.readBlock(places.blockBitmap));
  const blocks = (bits ?? Infinity) * geometry.clusterBlocks;
  // A wrong guess at the flex size lands on an inode bitmap, which ends where the inodes do.
  if (blocks >= geometry.blocksPerGroup || bits === geometry.inodesPerGroup) return null;
  const size = groupStart(geometry, groups - 1) + blocks;
  // Groups that are smaller than was guessed all have short bitmaps. So another must be seen to be longer.
  const isLonger = (group: number): boolean => {
    const other = model.placesOf(group);
    return other !== null && leastBits(problem.readBlock(other.blockBitmap)) > bits!;
  };
  const isLast = bits! % 8 !== 0 || problem.ends.includes(size) || (groups > 1 && [0, groups - 2].some(isLonger));
  return [size, isLast ? "structures" : "assumed"];
}
