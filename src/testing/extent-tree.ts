import { chain } from "./checksum.js";
import { MAP_BYTES } from "./inode-record.js";

/** `length` blocks of a file from its block `logical` on, stored from the volume's block `physical` on. */
export interface Extent {
  logical: number;
  physical: number;
  length: number;
  /** Allocated but never written, so it reads as zeros. */
  uninitialised?: boolean;
}

/** Gives a zeroed block for a map to write into. */
export type NewBlock = () => { number: number; bytes: Buffer };

const MAGIC = 0xf30a;
/** The size of the header, of an extent and of an index entry alike. */
const SLOT_BYTES = 12;
const ROOT_SLOTS = 4;
const MAX_LENGTH = 32768;

export function extentsOf(blocks: readonly number[]): Extent[] {
  const extents: Extent[] = [];
  blocks.forEach((physical, logical) => {
    const last = extents.at(-1);
    if (last && last.physical + last.length === physical && last.length < MAX_LENGTH) last.length++;
    else extents.push({ logical, physical, length: 1 });
  });
  return extents;
}

/** The i_block of an inode whose tree needs no blocks. */
export function extentRoot(extents: readonly Extent[]): Buffer {
  if (extents.length > ROOT_SLOTS) throw new RangeError(`An inode holds ${ROOT_SLOTS} extents, not ${extents.length}.`);
  return writeNode(Buffer.alloc(MAP_BYTES), extents.map(leafSlot), 0);
}

/** Builds upward from the leaves until a level fits in the inode, and returns the i_block. */
export function writeExtentTree(extents: readonly Extent[], newBlock: NewBlock, ownerSeed: number | null): Buffer {
  let slots = extents.map(leafSlot);
  let depth = 0;
  for (; slots.length > ROOT_SLOTS; depth++) {
    const parents: Buffer[] = [];
    while (slots.length > 0) {
      const { number, bytes } = newBlock();
      const capacity = capacityOf(bytes);
      writeNode(bytes, slots.splice(0, capacity), depth);
      const tail = SLOT_BYTES * (1 + capacity);
      if (ownerSeed !== null) bytes.writeUInt32LE(chain(ownerSeed, bytes.subarray(0, tail)), tail);
      parents.push(indexSlot(bytes.readUInt32LE(SLOT_BYTES), number));
    }
    slots = parents;
  }
  return writeNode(Buffer.alloc(MAP_BYTES), slots, depth);
}

function capacityOf(node: Buffer): number {
  return Math.floor(node.length / SLOT_BYTES) - 1;
}

function writeNode(node: Buffer, slots: readonly Buffer[], depth: number): Buffer {
  node.writeUInt16LE(MAGIC, 0); // eh_magic
  node.writeUInt16LE(slots.length, 2); // eh_entries
  node.writeUInt16LE(capacityOf(node), 4); // eh_max
  node.writeUInt16LE(depth, 6); // eh_depth
  node.set(Buffer.concat(slots), SLOT_BYTES);
  return node;
}

function leafSlot({ logical, physical, length, uninitialised }: Extent): Buffer {
  const slot = Buffer.alloc(SLOT_BYTES);
  slot.writeUInt32LE(logical, 0); // ee_block
  slot.writeUInt16LE(uninitialised ? MAX_LENGTH + length : length, 4); // ee_len
  slot.writeUInt16LE(Math.floor(physical / 2 ** 32), 6); // ee_start_hi
  slot.writeUInt32LE(physical >>> 0, 8); // ee_start_lo
  return slot;
}

function indexSlot(logical: number, child: number): Buffer {
  const slot = Buffer.alloc(SLOT_BYTES);
  slot.writeUInt32LE(logical, 0); // ei_block
  slot.writeUIntLE(child, 4, 6); // ei_leaf_lo, ei_leaf_hi
  return slot;
}
