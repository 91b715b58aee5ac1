// Bridges the lost part of an indirect map, where the file turns out to lie in one piece from there on.
import { type BlockMap, physicalBlock } from "../../../format/ext/block-map.js";
import { DIRECT_POINTERS, parsePointers } from "../../../format/ext/indirect.js";
import type { Inode } from "../../../format/ext/inode.js";
import { LEAST_TELLING, paddingOf } from "../../../format/padding.js";
import { mergeRanges } from "../../../util/ranges.js";
import type { Evidence, Placement } from "../../../volume/evidence.js";

/**
 * Takes the one lost stretch to follow the block before it. That is believed only if it then meets the next known block, or
 * ends where zeros start. Null if it does neither.
 */
export function bridgedMap(map: BlockMap, inode: Inode, evidence: Evidence, placement: Placement): BlockMap | null {
  if (map.lost.length === 0 || inode.type !== "file" || inode.has("extents")) return null;
  const gaps = mergeRanges(map.lost);
  if (gaps.length > 1) return null;
  const { blockSize } = placement;
  const blocks = Math.ceil(inode.size / blockSize);
  const used = inode.size - (blocks - 1) * blockSize;
  const endsFile = (block: number): boolean =>
    blockSize - used >= LEAST_TELLING && ["exact", "clean"].includes(paddingOf(evidence.block(placement, block), used));
  const { start, end } = gaps[0]!;
  const before = physicalBlock(map, start - 1);
  // The old ext3 driver put the indirect block amid the data.
  const isAmid = start === DIRECT_POINTERS && parsePointers(inode.map)[DIRECT_POINTERS] === before + 1;
  const physical = before + (isAmid ? 2 : 1);
  const length = Math.min(end, blocks) - start;
  if (before === 0 || length <= 0) return null;
  if (end < blocks ? physicalBlock(map, end) !== physical + length : !endsFile(physical + length - 1)) return null;
  const extents = [...map.extents, { logical: start, physical, length, unwritten: false }];
  return { extents: extents.sort((a, b) => a.logical - b.logical), nodes: map.nodes, lost: [] };
}
