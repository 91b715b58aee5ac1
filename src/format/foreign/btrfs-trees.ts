import { firstIndex } from "../../util/collections.js";
import { latin1, u16, u32, u64, u8 } from "../bytes.js";
import type { Device } from "./foreign.js";
import { expectSound, isPowerOfTwo, KIB, MIB } from "./tally.js";

const HEADER_SIZE = 101;
const KEY_SIZE = 17;
const ITEM_SIZE = 25;
const POINTER_SIZE = 33;
const CHUNK_ITEM = 228;
const CHUNK_SIZE = 48;
const STRIPE_SIZE = 32;
const HOLDS_TREES = 0x2 | 0x4;
/** RAID 0, 10, 5 and 6. */
const STRIPED = 0x8 | 0x40 | 0x80 | 0x100;
const HAS_METADATA_UUID = 0x400;
/** Past any of these four, the allocation records are not believed. */
const MAX_LEVEL = 7;
const MAX_CHUNKS = 2 ** 18;
const MAX_COPIES = 4;
const MAX_TREE_BYTES = 2048 * MIB;

export interface Item {
  id: number;
  type: number;
  offset: number;
  data: Uint8Array;
}

export interface Chunk {
  logical: number;
  length: number;
  holdsTrees: boolean;
  striped: boolean;
  /** Where its stripes start on this device. */
  copies: number[];
}

export function* leafItems(leaf: Uint8Array): Generator<Item> {
  const end = Math.min(HEADER_SIZE + u32(leaf, 96) * ITEM_SIZE, leaf.length);
  for (let at = HEADER_SIZE; at + ITEM_SIZE <= end; at += ITEM_SIZE) {
    const start = HEADER_SIZE + u32(leaf, at + KEY_SIZE);
    const data = leaf.subarray(start, start + u32(leaf, at + KEY_SIZE + 4));
    yield { id: u64(leaf, at), type: u8(leaf, at + 8), offset: u64(leaf, at + 9), data };
  }
}

/** Reads trees by their logical addresses, through the chunk tree. */
export class BtrfsTrees {
  readonly nodeSize: number;
  /** In order of logical address. */
  readonly chunks: Chunk[];
  readonly #device: Device;
  readonly #deviceId: number;
  readonly #uuid: string;
  readonly #visited = new Set<number>();

  constructor(device: Device, sb: Uint8Array) {
    this.#device = device;
    this.#deviceId = u64(sb, 0xc9);
    const uuidAt = u32(sb, 0xbc) & HAS_METADATA_UUID ? 0x23b : 0x20;
    this.#uuid = latin1(sb, uuidAt, uuidAt + 16);
    this.nodeSize = u32(sb, 0x94);
    expectSound(isPowerOfTwo(this.nodeSize, 4 * KIB, 64 * KIB));

    // The superblock repeats the chunks that hold the chunk tree.
    this.chunks = [];
    const system = sb.subarray(0x32b, 0x32b + Math.min(u32(sb, 0xa0), 2 * KIB));
    for (let at = 0; at < system.length;) {
      const data = system.subarray(at + KEY_SIZE);
      this.chunks.push(this.#parseChunk(u64(system, at + 9), data));
      at += KEY_SIZE + CHUNK_SIZE + u16(data, 44) * STRIPE_SIZE;
    }
    this.chunks.sort((a, b) => a.logical - b.logical);

    const all: Chunk[] = [];
    for (const { type, offset, data } of this.items(u64(sb, 0x58))) {
      if (type === CHUNK_ITEM) all.push(this.#parseChunk(offset, data));
      expectSound(all.length <= MAX_CHUNKS);
    }
    this.chunks = all.sort((a, b) => a.logical - b.logical);
  }

  #parseChunk(logical: number, data: Uint8Array): Chunk {
    const end = CHUNK_SIZE + u16(data, 44) * STRIPE_SIZE;
    expectSound(end <= data.length);
    const copies: number[] = [];
    for (let at = CHUNK_SIZE; at < end; at += STRIPE_SIZE) {
      if (u64(data, at) === this.#deviceId) copies.push(u64(data, at + 8));
    }
    expectSound(copies.length <= MAX_COPIES);
    const flags = u32(data, 24);
    const striped = (flags & STRIPED) !== 0;
    return { logical, length: u64(data, 0), holdsTrees: (flags & HOLDS_TREES) !== 0, striped, copies };
  }

  /** Where this device keeps whole copies of a logical range. */
  positions(logical: number, length: number): number[] {
    const chunk = this.chunks[firstIndex(this.chunks.length, (index) => this.chunks[index]!.logical > logical) - 1];
    if (!chunk || chunk.striped || logical + length > chunk.logical + chunk.length) return [];
    return chunk.copies.map((start) => start + logical - chunk.logical);
  }

  /** Whether a tree block of this volume, live or freed, starts at `at`. */
  isNode(bytes: Uint8Array, at: number): boolean {
    return latin1(bytes, at + 32, at + 48) === this.#uuid;
  }

  *items(logical: number, maxLevel = MAX_LEVEL): Generator<Item> {
    expectSound(!this.#visited.has(logical) && this.#visited.size * this.nodeSize < MAX_TREE_BYTES);
    this.#visited.add(logical);
    const node = this.#node(logical);
    expectSound(node !== null && u8(node, 100) <= maxLevel);
    const level = u8(node, 100);
    const end = HEADER_SIZE + u32(node, 96) * (level === 0 ? ITEM_SIZE : POINTER_SIZE);
    expectSound(end <= node.length);
    if (level === 0) yield* leafItems(node);
    else
      for (let at = HEADER_SIZE; at < end; at += POINTER_SIZE) yield* this.items(u64(node, at + KEY_SIZE), level - 1);
  }

  #node(logical: number): Uint8Array | null {
    for (const position of this.positions(logical, this.nodeSize)) {
      if (position >= this.#device.size) continue;
      const node = this.#device.bytes(position, this.nodeSize);
      if (this.isNode(node, 0) && u64(node, 48) === logical) return node;
    }
    return null;
  }
}
