import { join64, u16, u32 } from "../bytes.js";
import { undoCrc } from "./checksum.js";
import { BLOCK_SIZES } from "./geometry.js";
import { EXTENT_MAGIC, type Inode, MAP_OFFSET, MAP_SIZE } from "./inode.js";

/** A node that claims to be deeper is not taken for one. */
export const MAX_EXTENT_DEPTH = 5;
const RECORD_SIZE = 12;
/** A length above this marks space that was allocated and never written. */
const MAX_WRITTEN_LENGTH = 32768;

export interface Extent {
  logical: number;
  physical: number;
  length: number;
  unwritten: boolean;
}

/**
 * An extent as read from a node.
 * It is a class because V8 would convert every literal once any extent had held a number past 2^31.
 */
class StoredExtent implements Extent {
  constructor(
    public logical: number,
    public physical: number,
    public length: number,
    public unwritten: boolean,
  ) {}
}

export interface ExtentIndex {
  logical: number;
  child: number;
}

/** A leaf has depth 0 and `extents`. Any other node has `children`. */
export interface ExtentNode {
  depth: number;
  extents: Extent[];
  children: ExtentIndex[];
}

export function hasExtentMagic(node: Uint8Array): boolean {
  return u16(node, 0) === EXTENT_MAGIC;
}

export function parseExtent(bytes: Uint8Array, at: number): Extent {
  const stored = u16(bytes, at + 4);
  const unwritten = stored > MAX_WRITTEN_LENGTH;
  const length = unwritten ? stored - MAX_WRITTEN_LENGTH : stored;
  return new StoredExtent(u32(bytes, at), join64(u16(bytes, at + 6), u32(bytes, at + 8)), length, unwritten);
}

function parseIndex(bytes: Uint8Array, at: number): ExtentIndex {
  return { logical: u32(bytes, at), child: join64(u16(bytes, at + 8), u32(bytes, at + 4)) };
}

export function parseExtentRoot(inode: Inode): ExtentNode | null {
  return parseExtentNode(inode.bytes, MAP_OFFSET, MAP_SIZE);
}

/** Reads the root in an inode or a whole block of the tree. Null unless it is in order throughout. */
export function parseExtentNode(bytes: Uint8Array, start = 0, size = bytes.length): ExtentNode | null {
  const count = u16(bytes, start + 2);
  const capacity = u16(bytes, start + 4);
  const depth = u16(bytes, start + 6);
  if (u16(bytes, start) !== EXTENT_MAGIC || depth > MAX_EXTENT_DEPTH) return null;
  if (count > capacity || (capacity + 1) * RECORD_SIZE > size) return null;
  const node: ExtentNode = { depth, extents: [], children: [] };
  let nextLogical = 0;
  for (let at = start + RECORD_SIZE; at <= start + count * RECORD_SIZE; at += RECORD_SIZE) {
    if (u32(bytes, at) < nextLogical) return null;
    if (depth === 0) {
      const extent = parseExtent(bytes, at);
      if (extent.length === 0 || extent.physical === 0) return null;
      node.extents.push(extent);
      nextLogical = extent.logical + extent.length;
    } else {
      const index = parseIndex(bytes, at);
      if (index.child === 0) return null;
      node.children.push(index);
      nextLogical = index.logical + 1;
    }
  }
  return node;
}

/** The block size that a block of the tree gives away, by stating how many records fit in it. */
export function blockSizeOfExtentBlock(bytes: Uint8Array): number | undefined {
  return BLOCK_SIZES.find((size) => Math.floor(size / RECORD_SIZE) - 1 === u16(bytes, 4));
}

/** The seed of the inode that the block belongs to, or null if the block has no checksum. */
export function ownerOfExtentBlock(block: Uint8Array): number | null {
  const tail = (u16(block, 4) + 1) * RECORD_SIZE;
  const checksum = u32(block, tail);
  return checksum === 0 ? null : undoCrc(checksum, block.subarray(0, tail));
}
