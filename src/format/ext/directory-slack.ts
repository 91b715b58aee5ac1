import { isZero, u16, u32, u8 } from "../bytes.js";
import { type DirectoryEntry, entryAt, hashIndexOffset, nextRecord, usedLength } from "./directory.js";

const MAX_TYPE = 7;
/** Far more inodes than any volume has in practice. A hash or a stray word is mostly above it. */
const MAX_INODE = 2 ** 30;

/** Whether a whole entry, with a name that a person could have given, lies between `at` and `end`. */
function isOldEntry(block: Uint8Array, at: number, end: number): boolean {
  const nameLength = u8(block, at + 6);
  const length = u16(block, at + 4);
  if (nameLength === 0 || at + 8 + nameLength > end || u8(block, at + 7) > MAX_TYPE || u32(block, at) > MAX_INODE)
    return false;
  if (length % 4 !== 0 || length < usedLength(nameLength) || at + length > block.length) return false;
  return block.subarray(at + 8, at + 8 + nameLength).every((byte) => byte >= 0x20 && byte !== 0x2f);
}

/**
 * The deleted entries that are left in a directory block.
 * Before Linux 5.13, deleting a name only lengthened the record before it, or zeroed the inode number of a block's
 * first. Turning a block into a hash tree node left its old entries behind the index too.
 */
export function slackEntries(block: Uint8Array): DirectoryEntry[] {
  const entries: DirectoryEntry[] = [];
  const index = hashIndexOffset(block);
  const indexEnd = index && index + u16(block, index + 2) * 8;
  for (
    let record = 0, next = nextRecord(block, 0);
    next > 0;
    record = next, next = next < block.length ? nextRecord(block, next) : -1
  ) {
    const isFree = u32(block, record) === 0 && index === 0;
    let at = Math.max(indexEnd, isFree ? record : record + usedLength(u8(block, record + 6)));
    if (at >= next || isZero(block, isFree ? at + 6 : at, next)) continue;
    while (at + 9 <= next) {
      const entry = isOldEntry(block, at, next) ? entryAt(block, at) : null;
      if (entry && entry.name !== "." && entry.name !== "..") entries.push(entry);
      at += entry ? usedLength(entry.name.length) : 4;
    }
  }
  return entries;
}

/** The entries of a block whose chain is broken, picking it up again after each break. */
export function entriesAmidDamage(block: Uint8Array): DirectoryEntry[] {
  const entries: DirectoryEntry[] = [];
  for (let at = 0; at < block.length;) {
    const entry = u32(block, at) !== 0 && isOldEntry(block, at, block.length) ? entryAt(block, at) : null;
    if (entry && entry.name !== "." && entry.name !== "..") entries.push(entry);
    at += entry ? u16(block, at + 4) : 4;
  }
  return entries;
}
