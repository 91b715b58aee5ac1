import type { Range } from "../../util/ranges.js";
import { isZero } from "../bytes.js";
import { type Extent, type ExtentNode, parseExtentNode, parseExtentRoot } from "./extent.js";
import { DIRECT_POINTERS, parsePointers } from "./indirect.js";
import type { Inode } from "./inode.js";
import { lacksInlineRest } from "./xattr.js";

/** Where a file's content lies. All numbers count blocks. */
export interface BlockMap {
  /** In logical order. */
  extents: Extent[];
  /** The extent or indirect blocks that were read, with the logical blocks that each describes. */
  nodes: { block: number; covers: Range }[];
  /** Logical blocks whose place is not known, because a part of the map is gone. */
  lost: Range[];
}

export interface MapSource {
  blockSize: number;
  /** No pointer of a sound map reaches this. */
  blockLimit: number;
  /** An indirect block of zeros lists nothing, as punching holes can leave it. Otherwise it counts as wiped. */
  takesEmptyLists?: boolean;
  /** Offers the surviving copies of a block to `parse`, best first, and gives the first result. */
  find<Parsed>(block: number, parse: (bytes: Uint8Array) => Parsed | null): Parsed | null;
}

const SHORT_LIST = 128;
const LOGICAL_END = 2 ** 32;
/** A file of 16 GiB in which no two blocks touch has this many. The rest of a longer map counts as lost. */
const MAX_EXTENTS = 2 ** 22;

function append(map: BlockMap, extent: Extent): void {
  const last = map.extents.at(-1);
  const continues =
    last?.unwritten === extent.unwritten &&
    last.logical + last.length === extent.logical &&
    last.physical + last.length === extent.physical;
  if (continues) last.length += extent.length;
  else map.extents.push(extent);
}

function fitsUnder(node: ExtentNode, depth: number, covers: Range): boolean {
  const first = node.extents[0] ?? node.children[0];
  const last = node.extents.at(-1) ?? node.children.at(-1);
  return node.depth === depth && first !== undefined && first.logical >= covers.start && last!.logical < covers.end;
}

/** Each child covers a part of its parent's range and lies one level lower, so the walk cannot loop. */
function walkExtents(map: BlockMap, source: MapSource, node: ExtentNode, covers: Range): void {
  for (const { logical, physical, length, unwritten } of node.extents) {
    append(map, { logical, physical, length: Math.min(length, covers.end - logical), unwritten });
  }
  node.children.forEach(({ logical, child }, index) => {
    const range = { start: logical, end: node.children[index + 1]?.logical ?? covers.end };
    const parsed = source.find(child, (bytes) => {
      const candidate = parseExtentNode(bytes);
      return candidate && fitsUnder(candidate, node.depth - 1, range) ? candidate : null;
    });
    if (!parsed || map.extents.length > MAX_EXTENTS) return void map.lost.push(range);
    map.nodes.push({ block: child, covers: range });
    walkExtents(map, source, parsed, range);
  });
}

export function readExtentTree(root: ExtentNode, source: MapSource): BlockMap {
  const map: BlockMap = { extents: [], nodes: [], lost: [] };
  walkExtents(map, source, root, { start: 0, end: LOGICAL_END });
  return map;
}

/**
 * Reads the map below an inode's 15 pointers.
 * Other data passes for a list of pointers easily, so the walk stops at `most` blocks.
 */
export function readIndirectTree(pointers: readonly number[], source: MapSource, most = Infinity): BlockMap {
  const map: BlockMap = { extents: [], nodes: [], lost: [] };
  const perBlock = source.blockSize / 4;
  const visited = new Set<number>();
  const parse = (bytes: Uint8Array): number[] | null => {
    let end = bytes.length;
    // Most lists are short, and the resize inode alone has a thousand.
    if (isZero(bytes, SHORT_LIST)) end = isZero(bytes, 0, SHORT_LIST) ? 0 : SHORT_LIST;
    const listed = end === 0 && !source.takesEmptyLists ? null : parsePointers(bytes.subarray(0, end));
    return listed?.every((pointer) => pointer < source.blockLimit) ? listed : null;
  };
  const walk = (block: number, depth: number, logical: number): void => {
    if (block === 0) return;
    most--;
    if (depth === 0) return append(map, { logical, physical: block, length: 1, unwritten: false });
    const covers = { start: logical, end: logical + perBlock ** depth };
    const children =
      visited.has(block) || most < 0 || map.extents.length > MAX_EXTENTS ? null : source.find(block, parse);
    visited.add(block);
    if (!children) return void map.lost.push(covers);
    map.nodes.push({ block, covers });
    const step = perBlock ** (depth - 1);
    for (let index = 0; index < children.length; index++)
      if (children[index] !== 0) walk(children[index]!, depth - 1, logical + index * step);
  };
  let logical = 0;
  pointers.forEach((pointer, slot) => {
    const depth = Math.max(0, slot - DIRECT_POINTERS + 1);
    walk(pointer, depth, logical);
    logical += perBlock ** depth;
  });
  return map;
}

export function mappedBlocks(map: BlockMap): number {
  return map.extents.reduce((total, { length }) => total + length, map.nodes.length);
}

/** The logical blocks below `end` that no extent covers. */
export function holesOf(map: BlockMap, end: number): Range[] {
  const holes: Range[] = [];
  let start = 0;
  for (const { logical, length } of [...map.extents, { logical: end, length: 0 }]) {
    if (start < Math.min(logical, end)) holes.push({ start, end: Math.min(logical, end) });
    start = logical + length;
  }
  return holes;
}

export function readBlockMap(inode: Inode, source: MapSource): BlockMap {
  const allLost = (): BlockMap => ({ extents: [], nodes: [], lost: [{ start: 0, end: LOGICAL_END }] });
  if (!inode.mapsBlocks) return lacksInlineRest(inode) ? allLost() : { extents: [], nodes: [], lost: [] };
  if (!inode.has("extents"))
    return readIndirectTree(
      parsePointers(inode.map),
      source,
      inode.allocatedBytes(source.blockSize) / source.blockSize,
    );
  const root = parseExtentRoot(inode);
  // An index that lists nothing is broken. A file that is all holes has an empty leaf.
  const isEmptyIndex = root !== null && root.depth > 0 && root.children.length === 0 && inode.size > 0;
  return root && !isEmptyIndex ? readExtentTree(root, source) : allLost();
}

/** The block that holds a logical block, or 0 if that was never written. */
export function physicalBlock(map: BlockMap, logical: number): number {
  const extent = map.extents.findLast((candidate) => candidate.logical <= logical);
  if (!extent || extent.unwritten || logical >= extent.logical + extent.length) return 0;
  return extent.physical + logical - extent.logical;
}

/** The largest size that an inode's kind of map can describe. */
export function largestSize(inode: Inode, blockSize: number): number {
  const perBlock = blockSize / 4;
  return blockSize * (inode.has("extents") ? LOGICAL_END : DIRECT_POINTERS + perBlock + perBlock ** 2 + perBlock ** 3);
}
