import { latin1, u16, u32, u8 } from "../bytes.js";
import type { RawName } from "../name.js";
import { BASE_INODE_SIZE, type Inode, MAP_SIZE } from "./inode.js";

const MAGIC = 0xea020000;
const BLOCK_HEADER_SIZE = 32;
const ENTRY_SIZE = 16;
/** A larger attribute is left out. */
export const MAX_XATTR_SIZE = 65536;

/** The attribute in which inline content goes on past the 60 bytes of the inode's map. */
export const INLINE_DATA_NAME = "system.data";

const PREFIXES: Record<number, string> = {
  0: "",
  1: "user.",
  2: "system.posix_acl_access",
  3: "system.posix_acl_default",
  4: "trusted.",
  5: "lustre.",
  6: "security.",
  7: "system.",
  8: "system.richacl",
  9: "encryption.",
  10: "gnu.",
};

export interface StoredXattr {
  name: RawName;
  size: number;
  /** The inode that holds a large value, or 0 if `value` does. */
  valueInode: number;
  value: Uint8Array;
}

/** Value offsets count from the start of `area`. Stops at the first entry that points outside it. */
function parseEntries(area: Uint8Array, first: number): StoredXattr[] {
  const xattrs: StoredXattr[] = [];
  for (let at = first; at + ENTRY_SIZE <= area.length && u32(area, at) !== 0;) {
    const nameEnd = at + ENTRY_SIZE + u8(area, at);
    const [index, offset, valueInode, size] = [
      u8(area, at + 1),
      u16(area, at + 2),
      u32(area, at + 4),
      u32(area, at + 8),
    ];
    if (nameEnd > area.length || size > MAX_XATTR_SIZE) break;
    if (valueInode === 0 && size > 0 && offset + size > area.length) break;
    const name = (PREFIXES[index] ?? `unknown-${index}.`) + latin1(area, at + ENTRY_SIZE, nameEnd);
    xattrs.push({ name, size, valueInode, value: area.subarray(offset, valueInode ? offset : offset + size) });
    at = (nameEnd + 3) & ~3;
  }
  return xattrs;
}

export function parseInodeXattrs(inode: Inode): StoredXattr[] {
  const start = BASE_INODE_SIZE + inode.extraSize;
  if (inode.extraSize === 0 || u32(inode.bytes, start) !== MAGIC) return [];
  return parseEntries(inode.bytes.subarray(start + 4), 0);
}

export function parseXattrBlock(block: Uint8Array): StoredXattr[] | null {
  return u32(block, 0) === MAGIC && u32(block, 8) === 1 ? parseEntries(block, BLOCK_HEADER_SIZE) : null;
}

/** Whether inline content goes on past the map, but the attribute that every inline inode has for that is gone. */
export function lacksInlineRest(inode: Inode): boolean {
  if (!inode.has("inlineData") || inode.size <= MAP_SIZE) return false;
  return !parseInodeXattrs(inode).some(({ name }) => name === INLINE_DATA_NAME);
}

/** All that an inode with the inlineData flag stores, in its two parts. */
export function inlineParts(inode: Inode): [Uint8Array, Uint8Array] {
  const rest = parseInodeXattrs(inode).find(({ name }) => name === INLINE_DATA_NAME);
  return [inode.map, rest?.value ?? new Uint8Array(0)];
}
