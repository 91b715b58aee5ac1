import { physicalBlock, readBlockMap } from "../../format/ext/block-map.js";
import { DIRECT_POINTERS, listedPointers, parsePointers } from "../../format/ext/indirect.js";
import { type Padding, paddingOf } from "../../format/padding.js";
import { countOf, sample } from "../../util/collections.js";
import type { Evidence, Placement } from "../evidence.js";

export const FILES_TO_TEST = 48;
/** A larger one has too many indirect blocks to read for every placement that is tried. */
const LARGEST_INDIRECT_FILE = 2 ** 22;

/** How a file's last block looks under a placement, or null if the file cannot say. */
export function paddingUnder(evidence: Evidence, placement: Placement, index: number): Padding | null {
  const inode = evidence.inode(index);
  if (!inode.has("extents") && inode.size > LARGEST_INDIRECT_FILE) return null;
  const used = inode.size % placement.blockSize;
  const last = physicalBlock(
    readBlockMap(inode, evidence.mapSource(placement)),
    Math.floor(inode.size / placement.blockSize),
  );
  return used === 0 || last === 0 ? null : paddingOf(evidence.block(placement, last), used);
}

export function isFileWithBlocks(evidence: Evidence, index: number): boolean {
  const hasBlocks = evidence.findings.inodes.firstBlock[index] !== 0;
  return hasBlocks && evidence.type(index) === "file" && evidence.has(index, "sized");
}

/** Under the right placement, files end just where their last blocks turn to zeros. Under a wrong one hardly any do. */
export function testPlacement(
  evidence: Evidence,
  placement: Placement,
  inodes: readonly number[],
  limit = FILES_TO_TEST,
): { exact: number; blank: number; tested: number } {
  const files = inodes.filter((index) => isFileWithBlocks(evidence, index));
  const paddings = sample(files, limit).map((index) => paddingUnder(evidence, placement, index));
  return {
    exact: countOf(paddings, (padding) => padding === "exact"),
    blank: countOf(paddings, (padding) => padding === "blank"),
    tested: countOf(paddings, (padding) => padding === "exact" || padding === "dirty" || padding === "blank"),
  };
}

/** Whether a file's first indirect block lies where a placement puts it. It speaks for files whose ends cannot. */
export function hasIndirectBlockUnder(evidence: Evidence, placement: Placement, index: number): boolean {
  const inode = evidence.inode(index);
  const [lastDirect, indirect] = parsePointers(inode.map).slice(DIRECT_POINTERS - 1);
  if (inode.has("extents") || !lastDirect || !indirect) return false;
  const listed = listedPointers(evidence.block(placement, indirect));
  return listed !== null && listed.length > 1 && Math.abs(listed[0]! - lastDirect) <= placement.blockSize;
}
