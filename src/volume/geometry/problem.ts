import { countOf, sample } from "../../util/collections.js";
import type { LayoutHints } from "../hints.js";
import type { Anchor, Model } from "./model.js";

/** All that is known when the geometry is still to be found. */
export interface Problem {
  blockSize: number;
  inodeSize: number;
  clusterBlocks: number;
  /** The two ends of each stretch of inodes that lie in the order of their numbers, by number. */
  anchors: readonly Anchor[];
  /** Blocks at which a run of inodes starts whose numbers are not known. Most are the starts of tables. */
  runStarts: readonly number[];
  /** The first inodes of the unbroken runs that the anchors lie in. Most are the first of their groups. */
  runHeads: readonly Anchor[];
  /** The root folder's first block, which lies in no table. Without flex groups, mke2fs puts it behind the first. */
  rootBlock: number | null;
  /** The volume has at least this many blocks. */
  leastBlocks: number;
  /** Where it could end, in blocks: at the next volume, or at the end of the image. Nearest first. */
  ends: readonly number[];
  /** What the journal's tags say of 64-bit mode. */
  wide: boolean | null;
  /** The descriptor blocks that the resize inode shows, in use and reserved. */
  descriptors: { used: number; reserved: number } | null;
  /** The layouts of other volumes in the same place. A disk is mostly formatted again as it was before. */
  siblings: readonly Model[];
  hints: LayoutHints;
  readBlock(block: number): Uint8Array;
}

/** Likeliest first. */
export const FLEX_SIZES = [16, 1, 2, 4, 8, 32, 64, 128, 256, 512, 1024, 2048, 4096];
export const MIN_GROUP_CLUSTERS = 256;
const MAX_GROUP_CLUSTERS = 65528;
const MAX_STRETCHES = 48;

/** The default, which is also the most. */
export function usualGroupSize({ blockSize, clusterBlocks }: Problem): number {
  return Math.min(8 * blockSize, MAX_GROUP_CLUSTERS) * clusterBlocks;
}

/** Where inode 1 would lie if all tables before this one touched. Tables that do touch share it. */
export function baseOf({ number, position }: Anchor, inodeSize: number): number {
  return position - (number - 1) * inodeSize;
}

/** A geometry that explains both ends of a stretch explains all of it, so the ends are enough to test. */
export function condense(anchors: Iterable<Anchor>, inodeSize: number): Anchor[] {
  const ends = new Map<number, [Anchor, Anchor]>();
  for (const anchor of anchors) {
    const base = baseOf(anchor, inodeSize);
    const known = ends.get(base);
    if (!known) ends.set(base, [anchor, anchor]);
    else if (anchor.number < known[0].number) known[0] = anchor;
    else if (anchor.number > known[1].number) known[1] = anchor;
  }
  const stretches = [...ends.values()];
  stretches.sort((a, b) => a[0].number - b[0].number);
  return sample(stretches, MAX_STRETCHES).flatMap((stretch) => [...new Set(stretch)]);
}

export function explained(model: Model, problem: Problem): number {
  return countOf(problem.anchors, (anchor) => model.explains(anchor));
}
