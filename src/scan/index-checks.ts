// A checksum shows that an index is whole, not that it is true. These keep what no scan can give out of the arithmetic.
import { BLOCK_SIZES } from "../format/ext/geometry.js";
import { BLOCK_SIZES as NODE_SIZES } from "../format/reiserfs/superblock.js";
import type { Range } from "../util/ranges.js";
import { type Findings, KINDS } from "./findings.js";

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

export function isRange(value: unknown): value is Range {
  const { start, end } = (value ?? {}) as Partial<Range>;
  return isCount(start) && isCount(end) && start <= end;
}

export function isShard(value: unknown): boolean {
  const { number, count } = (value ?? {}) as Record<string, unknown>;
  return isCount(number) && isCount(count) && number >= 1 && number <= count;
}

export function arePossible(findings: Findings): boolean {
  const { inodes, extentBlocks, reiserNodes, rejected } = findings;
  return (
    KINDS.every((kind) => findings[kind].address.every(isCount)) &&
    inodes.firstBlock.every(isCount) &&
    inodes.ctime.every(Number.isFinite) &&
    extentBlocks.blockSize.every((size) => BLOCK_SIZES.includes(size)) &&
    reiserNodes.blockSize.every((size) => NODE_SIZES.includes(size)) &&
    Object.values(rejected).every(isCount)
  );
}
