// The metadata of a device-mapper thin pool: B-trees that say in which chunk of the pool each chunk of a volume lies.
import { firstIndex } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import { u32, u64 } from "../bytes.js";
import { rawCrc } from "../ext/checksum.js";

export const THIN_BLOCK_SIZE = 4096;
const MAGIC = 27022010;
/** Each kind of block has its checksum XORed with a number of its own. */
const Salt = { superblock: 160774, node: 121107, bitmap: 240779 };
const INTERNAL_NODE = 1;
const NODE_HEADER = 32;
const BITMAP_HEADER = 16;
const CHUNKS_PER_BITMAP = (THIN_BLOCK_SIZE - BITMAP_HEADER) * 4;
/** Six levels map more chunks than a pool can have. */
const MAX_DEPTH = 8;

export type BlockReader = (block: number) => Uint8Array;

export interface ThinSuperblock {
  chunkSize: number;
  /** The tree that gives each volume's tree. */
  volumesRoot: number;
  /** The tree that lists the bitmaps of the chunks in use. */
  bitmapsRoot: number;
}

export interface ThinNode {
  isLeaf: boolean;
  count: number;
  key(index: number): number;
  value(index: number): Uint8Array;
}

/** What a tree holds for a key, and the next key for which that can be different. */
export interface Lookup {
  value: Uint8Array | "absent" | "damaged";
  next: number;
}

function isSound(bytes: Uint8Array, block: number, salt: number): boolean {
  return u64(bytes, 8) === block && (rawCrc(0xffffffff, bytes.subarray(4)) ^ salt) >>> 0 === u32(bytes, 0);
}

export function parseThinSuperblock(bytes: Uint8Array): ThinSuperblock | null {
  if (u64(bytes, 32) !== MAGIC || !isSound(bytes, 0, Salt.superblock) || u32(bytes, 336) === 0) return null;
  return { chunkSize: u32(bytes, 336) * 512, volumesRoot: u64(bytes, 320), bitmapsRoot: u64(bytes, 80) };
}

export function parseThinNode(bytes: Uint8Array, block: number): ThinNode | null {
  const [count, capacity, valueSize] = [u32(bytes, 16), u32(bytes, 20), u32(bytes, 24)];
  if (!isSound(bytes, block, Salt.node) || count > capacity) return null;
  if (valueSize < 8 || NODE_HEADER + capacity * (8 + valueSize) > THIN_BLOCK_SIZE) return null;
  const values = NODE_HEADER + 8 * capacity;
  return {
    isLeaf: (u32(bytes, 4) & INTERNAL_NODE) === 0,
    count,
    key: (index) => u64(bytes, NODE_HEADER + 8 * index),
    value: (index) => bytes.subarray(values + index * valueSize, values + (index + 1) * valueSize),
  };
}

export function lookUp(nodeAt: (block: number) => ThinNode | null, root: number, key: number): Lookup {
  let next = Infinity;
  for (let depth = 0, node = nodeAt(root); node && depth < MAX_DEPTH; depth++) {
    const current = node;
    const after = firstIndex(node.count, (index) => current.key(index) > key);
    if (after < node.count) next = Math.min(next, node.key(after));
    if (after === 0 || (node.isLeaf && node.key(after - 1) !== key)) return { value: "absent", next };
    if (node.isLeaf) return { value: node.value(after - 1), next: key + 1 };
    node = nodeAt(u64(node.value(after - 1), 0));
  }
  return { value: "damaged", next };
}

/** The chunk that a leaf's value names. Its low 24 bits are a time. */
export function chunkOf(value: Uint8Array): number {
  return u32(value, 4) * 256 + (u32(value, 0) >>> 24);
}

/** The chunks that some volume has. Null if that is not known, or would be more than `most` ranges. */
export function chunksInUse(
  read: BlockReader,
  { bitmapsRoot }: ThinSuperblock,
  count: number,
  most: number,
): Range[] | null {
  const used: Range[] = [];
  for (let first = 0; first < count; first += CHUNKS_PER_BITMAP) {
    const { value } = lookUp((block) => parseThinNode(read(block), block), bitmapsRoot, first / CHUNKS_PER_BITMAP);
    if (typeof value === "string") return null;
    const bitmap = read(u64(value, 0));
    if (!isSound(bitmap, u64(value, 0), Salt.bitmap) || used.length > most) return null;
    // Two bits count the volumes that share a chunk.
    for (let index = 0; index < CHUNKS_PER_BITMAP; index++) {
      if (((bitmap[BITMAP_HEADER + (index >> 2)]! >> (2 * (index & 3))) & 3) === 0) continue;
      const last = used.at(-1);
      if (last?.end === first + index) last.end++;
      else used.push({ start: first + index, end: first + index + 1 });
    }
  }
  return used;
}
