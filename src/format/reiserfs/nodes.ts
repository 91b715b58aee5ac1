// The nodes of a ReiserFS tree, and the keys and items in them.
import { u16, u32 } from "../bytes.js";
import { BLOCK_SIZES, MAX_TREE_HEIGHT } from "./superblock.js";

export const LEAF_LEVEL = 1;
const HEAD = 24;
const KEY = 16;
const ITEM_HEAD = 24;
const CHILD = 8;

/** A file or folder goes by two numbers: that of a folder above it, which keeps neighbours together, and its own. */
export interface ObjectKey {
  parent: number;
  id: number;
}

export const ROOT_KEY: ObjectKey = { parent: 1, id: 2 };

export type ItemType = "stat" | "indirect" | "direct" | "directory";

export interface Item extends ObjectKey {
  type: ItemType;
  /** In the file, from 0, for direct and indirect items. */
  offset: number;
  /** Where its body lies in the leaf. */
  at: number;
  length: number;
  /** Of a directory item. */
  entryCount: number;
}

export interface Child {
  block: number;
  /** The bytes in use that it had when its parent was written. */
  used: number;
  /** No key in it is lower. Null for the first child. */
  from: ObjectKey | null;
  /** `keyDigest` of that key. */
  digest: number;
}

const TYPES: readonly ItemType[] = ["stat", "indirect", "direct", "directory"];
/** What a key of 3.5 has in place of a type, in the same order. */
const OLD_TYPES = [0, 0xfffffffe, 0xffffffff, 500];

export function compareKeys(a: ObjectKey, b: ObjectKey): number {
  return a.parent - b.parent || a.id - b.id;
}

function keyAt(bytes: Uint8Array, at: number): ObjectKey {
  return { parent: u32(bytes, at), id: u32(bytes, at + 4) };
}

/** A digest of a key, enough to match a leaf's first key with the same key elsewhere. */
export function keyDigest(bytes: Uint8Array, at = HEAD): number {
  let digest = 0;
  for (let word = 0; word < KEY; word += 4)
    digest = Math.imul(digest ^ (digest >>> 15) ^ u32(bytes, at + word), 0x9e3779b1);
  return digest >>> 0;
}

export function levelOf(node: Uint8Array): number {
  return u16(node, 0);
}

export function usedBytes(node: Uint8Array): number {
  return node.length - HEAD - u16(node, 4);
}

/** The block size that a node's counts add up to. A node has no magic to know it by. */
export function blockSizeOfNode(bytes: Uint8Array): number | null {
  const [level, count] = [levelOf(bytes), u16(bytes, 2)];
  if (count === 0 || level < LEAF_LEVEL || level > MAX_TREE_HEIGHT) return null;
  const size =
    level === LEAF_LEVEL
      ? u16(bytes, HEAD + 18) + u16(bytes, HEAD + 20)
      : HEAD + count * (KEY + CHILD) + CHILD + u16(bytes, 4);
  return BLOCK_SIZES.includes(size) ? size : null;
}

/** Reads the items of a leaf. Null unless their bodies fill it from its end, with no gaps. */
export function parseLeaf(leaf: Uint8Array): Item[] | null {
  if (levelOf(leaf) !== LEAF_LEVEL || blockSizeOfNode(leaf) !== leaf.length) return null;
  const headsEnd = HEAD + u16(leaf, 2) * ITEM_HEAD;
  const items: Item[] = [];
  let end = leaf.length;
  for (let head = HEAD; head < headsEnd; head += ITEM_HEAD) {
    const [length, at, version] = [u16(leaf, head + 18), u16(leaf, head + 20), u16(leaf, head + 22) & 0xf];
    const [low, high] = [u32(leaf, head + 8), u32(leaf, head + 12)];
    const type = TYPES[version === 0 ? OLD_TYPES.indexOf(high) : high >>> 28];
    if (at + length !== end || at < headsEnd || length === 0 || version > 1) return null;
    const offset = (version === 0 ? 0 : (high & 0x0fffffff) * 2 ** 32) + low - 1;
    const { parent, id } = keyAt(leaf, head);
    if (type) items.push({ parent, id, type, offset, at, length, entryCount: u16(leaf, head + 16) });
    end = at;
  }
  return items.length > 0 && end - headsEnd === u16(leaf, 4) ? items : null;
}

/** Whether a search by key would find each item of a leaf: all are of a known type, and in order. */
export function isSearchable(leaf: Uint8Array, items: readonly Item[]): boolean {
  const compare = (a: Item, b: Item): number =>
    compareKeys(a, b) || a.offset - b.offset || TYPES.indexOf(a.type) - TYPES.indexOf(b.type);
  return (
    items.length === u16(leaf, 2) && items.every((item, index) => index === 0 || compare(items[index - 1]!, item) < 0)
  );
}

export function parseInternal(node: Uint8Array): Child[] | null {
  if (levelOf(node) <= LEAF_LEVEL || blockSizeOfNode(node) !== node.length) return null;
  const count = u16(node, 2);
  const children: Child[] = [];
  for (let index = 0; index <= count; index++) {
    const [key, pointer] = [HEAD + (index - 1) * KEY, HEAD + count * KEY + index * CHILD];
    const from = index === 0 ? null : keyAt(node, key);
    const child = {
      block: u32(node, pointer),
      used: u16(node, pointer + 4),
      from,
      digest: from ? keyDigest(node, key) : 0,
    };
    const previous = children.at(-1)?.from;
    if (child.block === 0 || child.used > node.length || (previous && compareKeys(previous, from!) > 0)) return null;
    children.push(child);
  }
  return children;
}
