import { physicalBlock, readBlockMap } from "../format/block-map.js";
import { type Padding, paddingOf } from "../format/padding.js";
import { countOf, sample } from "../util/collections.js";
import type { Evidence, Frame } from "./evidence.js";

export const FILES_TO_TEST = 48;
/** A larger one has too many indirect blocks to read for every frame that is tried. */
const LARGEST_INDIRECT_FILE = 2 ** 22;

/** How a file's last block looks under a frame, or null if the file cannot say. */
export function paddingUnder(evidence: Evidence, frame: Frame, index: number): Padding | null {
  const inode = evidence.inode(index);
  if (!inode.has("extents") && inode.size > LARGEST_INDIRECT_FILE) return null;
  const used = inode.size % frame.blockSize;
  const last = physicalBlock(readBlockMap(inode, evidence.mapSource(frame)), Math.floor(inode.size / frame.blockSize));
  return used === 0 || last === 0 ? null : paddingOf(evidence.block(frame, last), used);
}

export function isFileWithBlocks(evidence: Evidence, index: number): boolean {
  const hasBlocks = evidence.findings.inodes.firstBlock[index] !== 0;
  return hasBlocks && evidence.type(index) === "file" && evidence.has(index, "sized");
}

/** Under the right frame, files end just where their last blocks turn to zeros. Under a wrong one hardly any do. */
export function testFrame(
  evidence: Evidence,
  frame: Frame,
  inodes: readonly number[],
  limit = FILES_TO_TEST,
): { exact: number; tested: number } {
  const files = inodes.filter((index) => isFileWithBlocks(evidence, index));
  const paddings = sample(files, limit).map((index) => paddingUnder(evidence, frame, index));
  return {
    exact: countOf(paddings, (padding) => padding === "exact"),
    tested: countOf(paddings, (padding) => padding === "exact" || padding === "dirty" || padding === "blank"),
  };
}
