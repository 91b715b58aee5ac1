import { firstDataBlock, type Geometry, groupStart } from "../../format/geometry.js";
import type { Model } from "./model.js";
import { baseOf, type Problem } from "./problem.js";

// A bitmap fills its block with ones past the last thing that exists, which tells how many there are.

const MAX_BITMAPS_BACK = 256;

/** The bits before the closing run of ones, or null if the block does not end in ones or is nothing else. */
function bitsBeforePadding(bitmap: Uint8Array): number | null {
  const last = bitmap.findLastIndex((byte) => byte !== 0xff);
  if (last < 0 || last === bitmap.length - 1) return null;
  return last * 8 + 32 - Math.clz32(~bitmap[last]! & 0xff);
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
    if (bits !== null && hasReservedInodes) return { inodesPerGroup: Math.ceil(bits / 8) * 8, flexGroups: back };
  }
  return null;
}

/** The block count, if the volume has this many groups and the last is short. */
export function sizeFromLastBitmap(
  problem: Problem,
  groups: number,
  modelFor: (geometry: Geometry) => Model,
  geometry: Geometry,
): number | null {
  const model = modelFor({ ...geometry, blockCount: groupStart(geometry, groups) });
  const places = model.placesOf(groups - 1);
  const bits = places && bitsBeforePadding(problem.readBlock(places.blockBitmap));
  const blocks = (bits ?? Infinity) * geometry.clusterBlocks;
  // A wrong guess at the flex size lands on an inode bitmap, which ends where the inodes do.
  return blocks < geometry.blocksPerGroup && bits !== geometry.inodesPerGroup
    ? groupStart(geometry, groups - 1) + blocks
    : null;
}
