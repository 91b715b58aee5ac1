import { hasText, latin1, u16, u32, u8 } from "../bytes.js";
import { type FileType, typeOfEntryCode } from "../file-type.js";
import type { RawName } from "../name.js";
import { undoCrc } from "./checksum.js";
import { BLOCK_SIZES } from "./geometry.js";
import type { Inode } from "./inode.js";
import { inlineParts } from "./xattr.js";

const HEADER_SIZE = 8;
const MIN_RECORD = 12;
const TAIL_SIZE = 12;
const TAIL_TYPE = 0xde;
const MAX_TYPE = 7;

export interface DirectoryEntry {
  inode: number;
  /** Null on a volume without the filetype feature. */
  type: FileType | null;
  name: RawName;
}

export interface DirectoryBlock {
  /** What `.` and `..` say, or 0: only a folder's first block has them. */
  self: number;
  parent: number;
  entries: DirectoryEntry[];
}

/** The length of the record at `at`. One that fills a 64 KiB block is stored as 65535 or 0. */
export function recordLength(bytes: Uint8Array, at: number): number {
  const stored = u16(bytes, at + 4);
  return stored === 0xffff || (stored === 0 && at === 0) ? 65536 : stored;
}

export function usedLength(nameLength: number): number {
  return (HEADER_SIZE + nameLength + 3) & ~3;
}

function isChecksumTail(bytes: Uint8Array, at: number): boolean {
  return u32(bytes, at) === 0 && u32(bytes, at + 4) === TAIL_TYPE * 0x1000000 + TAIL_SIZE;
}

/** Where the next record starts, or -1 if there is no sound record at `at`. */
export function nextRecord(bytes: Uint8Array, at: number): number {
  const length = recordLength(bytes, at);
  const nameLength = u8(bytes, at + 6);
  if (length % 4 !== 0 || length < Math.max(MIN_RECORD, usedLength(nameLength)) || at + length > bytes.length)
    return -1;
  if (u32(bytes, at) !== 0 && nameLength === 0) return -1;
  if (u8(bytes, at + 7) > MAX_TYPE && !isChecksumTail(bytes, at)) return -1;
  return at + length;
}

export function entryAt(bytes: Uint8Array, at: number): DirectoryEntry {
  const name = latin1(bytes, at + HEADER_SIZE, at + HEADER_SIZE + u8(bytes, at + 6));
  return { inode: u32(bytes, at), type: typeOfEntryCode(u8(bytes, at + 7)), name };
}

/** The block sizes at which a chain of records from the start of `bytes` ends, ORed together. */
export function chainSizes(bytes: Uint8Array): number {
  let sizes = 0;
  for (let at = 0; at < bytes.length;) {
    const next = nextRecord(bytes, at);
    if (next < 0) break;
    if (next >= 1024 && BLOCK_SIZES.includes(next)) sizes |= next;
    // No block has a second folder's start in it.
    if (isChecksumTail(bytes, at) || (next % 1024 === 0 && startsWithDots(bytes.subarray(next)))) break;
    at = next;
  }
  return sizes;
}

export function startsWithDots(bytes: Uint8Array): boolean {
  const isDot = u32(bytes, 0) !== 0 && u16(bytes, 4) === MIN_RECORD && u8(bytes, 6) === 1 && hasText(bytes, 8, ".");
  return isDot && u8(bytes, 18) === 2 && hasText(bytes, 20, "..");
}

/** Reads a chain of records that fills `bytes` exactly: a block, or a part of an inline folder. */
export function parseDirectoryBlock(bytes: Uint8Array): DirectoryBlock | null {
  const dots = startsWithDots(bytes);
  const block: DirectoryBlock = { self: dots ? u32(bytes, 0) : 0, parent: dots ? u32(bytes, 12) : 0, entries: [] };
  for (let at = 0; at < bytes.length;) {
    const next = nextRecord(bytes, at);
    if (next < 0) return null;
    if (u32(bytes, at) !== 0 && !(dots && at <= MIN_RECORD)) block.entries.push(entryAt(bytes, at));
    at = next;
  }
  return block;
}

/** Where the limit and count of a hash tree node lie, or 0 if the block is not one. */
export function hashIndexOffset(block: Uint8Array): number {
  const isRoot = startsWithDots(block) && u16(block, 16) === block.length - MIN_RECORD && u8(block, 0x1d) === 8;
  const isInner = u32(block, 0) === 0 && recordLength(block, 0) === block.length && u8(block, 6) === 0;
  const offset = isRoot ? 0x20 : isInner ? 0x08 : 0;
  const room = (block.length - offset) / 8;
  const limit = u16(block, offset);
  // A checksum takes one record's room. An inner node of a folder that is both encrypted and casefolded gives up another.
  const isLimit = limit <= room && limit >= room - (isRoot ? 1 : 2);
  return offset && isLimit && u16(block, offset + 2) <= limit ? offset : 0;
}

/** The seed of the inode that the block belongs to, or null if the block has no checksum. */
export function ownerOfDirectoryBlock(block: Uint8Array): number | null {
  const index = hashIndexOffset(block);
  if (index === 0) {
    const tail = block.length - TAIL_SIZE;
    return isChecksumTail(block, tail) ? undoCrc(u32(block, tail + 8), block.subarray(0, tail)) : null;
  }
  const tail = index + u16(block, index) * 8;
  if (u32(block, tail + 4) === 0) return null;
  // A hash tree node sums the records in use, then its tail with the checksum taken as zero.
  const used = block.subarray(0, index + u16(block, index + 2) * 8);
  return undoCrc(u32(block, tail + 4), Buffer.concat([used, block.subarray(tail, tail + 4)], used.length + 8));
}

/** Reads a folder that is stored in its inode. It has no `.`, and its parent's number in place of `..`. */
export function parseInlineDirectory(inode: Inode, self: number): DirectoryBlock {
  const [first, rest] = inlineParts(inode);
  const entries = [first.subarray(4), rest].flatMap((part) => parseDirectoryBlock(part)?.entries ?? []);
  return { self, parent: u32(first, 0), entries };
}
