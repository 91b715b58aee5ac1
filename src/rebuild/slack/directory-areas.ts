import { isZero, u16, u32, u8 } from "../../format/bytes.js";
import type { BlockMap } from "../../format/ext/block-map.js";
import { hashIndexOffset, nextRecord, usedLength } from "../../format/ext/directory.js";
import type { Inode } from "../../format/ext/inode.js";
import type { Range } from "../../util/ranges.js";
import { addressOf } from "../../volume/evidence.js";
import type { History } from "../ext/history/history.js";
import type { Area } from "./area.js";
import { LiveNames } from "./live-names.js";

const INDEX_FLAG = 0x1000;
const CASEFOLD_FLAG = 0x40000000;
/** The second word of a leaf's checksum tail. It stays behind when the block becomes a hash tree's root. */
const TAIL_MARK = 0xde00000c;
const MAX_TYPE = 7;

interface Folder {
  blocks: number;
  isHashed: boolean;
  /** An entry that is both encrypted and casefolded has its hashes after the name. */
  extra: number;
  names: () => LiveNames;
}

function* records(block: Uint8Array): Generator<Range> {
  for (let start = 0, end; start < block.length && (end = nextRecord(block, start)) > 0; start = end)
    yield { start, end };
}

function nameAt(block: Uint8Array, record: number): Uint8Array {
  return block.subarray(record + 8, record + 8 + u8(block, record + 6));
}

/** The parts of a block that no record or index entry uses. */
function* gapsOf(block: Uint8Array, index: number, extra: number): Generator<Range> {
  if (index > 0) {
    const end = index + u16(block, index) * 8;
    yield { start: index + Math.max(1, u16(block, index + 2)) * 8, end };
    if (end < block.length && u32(block, end) !== TAIL_MARK) yield { start: end, end: end + 4 };
    return;
  }
  for (const { start, end } of records(block)) {
    if (u32(block, start) !== 0) yield { start: start + usedLength(u8(block, start + 6)) + extra, end };
    else if (u32(block, start + 4) !== TAIL_MARK) yield { start: start + 4, end };
  }
}

/** The bytes that an old record at `at` takes, or 0 if there is none. */
function oldRecordLength(block: Uint8Array, at: number, end: number): number {
  const [length, nameLength] = [u16(block, at + 4), u8(block, at + 6)];
  const used = usedLength(nameLength);
  const isSound = nameLength > 0 && length % 4 === 0 && length >= used && u8(block, at + 7) <= MAX_TYPE;
  return isSound && at + used <= end && length <= block.length && !nameAt(block, at).includes(0) ? used : 0;
}

/** To split a block, Linux sorts a list of hash, offset in words and length at the end of the new one, and leaves it. */
function isSplitPlace(block: Uint8Array, at: number): boolean {
  const length = u16(block, at + 2);
  return at % 8 === 4 && length >= 12 && length % 4 === 0 && u16(block, at) * 4 + length <= block.length;
}

/** How many bytes at `at` are what ordinary use leaves behind, or 0. */
function oldEntryLength(block: Uint8Array, at: number, end: number, index: number, folder: Folder): number {
  // A stale copy of a live entry, whole or with its inode number overwritten.
  for (const record of [at, at - 4]) {
    const used = oldRecordLength(block, record, end);
    if (used > 0 && folder.names().has(nameAt(block, record))) return record + used + folder.extra - at;
  }
  const [word, next] = [u32(block, at), u32(block, at + 4)];
  // An index entry that a split moved to another node.
  if (index > 0 && (at - index) % 8 === 0 && at + 8 <= end && next > 0 && next < folder.blocks) return 8;
  if (folder.isHashed && index === 0) {
    if (isSplitPlace(block, at)) return 4;
    const isCutByTail = at === block.length - 16 && u32(block, at + 8) === TAIL_MARK;
    if (word % 2 === 0 && (isCutByTail || isSplitPlace(block, at + 4))) return 4;
  }
  // Since Linux 5.13 a record is wiped, all but its length.
  return word % 4 === 0 && word <= Math.min(block.length, 0xffff) ? 4 : 0;
}

/** The span of a gap from the first to the last thing in it that is news. */
function newsIn(block: Uint8Array, { start, end }: Range, index: number, folder: Folder): Range | null {
  const news = { start: Infinity, end: 0 };
  const add = (from: number, to: number): void => {
    news.start = Math.min(news.start, from);
    news.end = to;
  };
  for (let at = start, from = start; from < end;) {
    const record = oldRecordLength(block, at, end);
    const name = nameAt(block, at);
    // A hash in a split's list can pass for the header of a record with a name of one byte.
    const isListed = folder.isHashed && isSplitPlace(block, at) && isSplitPlace(block, at + 8);
    const isDeleted = record > 0 && !isListed && name.every((byte) => byte >= 0x20) && !folder.names().has(name);
    const length = isDeleted ? record : at < end ? oldEntryLength(block, at, end, index, folder) : 4;
    // The last word of a name can pass for an old entry, so an ending may go on past `at`.
    if (length > 0 && at > from && !folder.names().areEndings(block.subarray(from, end), at - from)) add(from, at);
    if (isDeleted) add(at, at + record);
    at += length || 4;
    if (length > 0) from = at;
  }
  return news.end > 0 ? news : null;
}

/** What lies in a folder's blocks beside its entries, its index and the stale copies of both. */
export function* directoryAreas({ evidence, volume }: History, inode: Inode, map: BlockMap): Generator<Area> {
  const { blockSize } = volume;
  const count = Math.ceil(inode.size / blockSize);
  const present = evidence.bytesFrom(volume.offset) / blockSize;
  function* blocks(): Generator<number> {
    for (const { logical, physical, length, unwritten } of map.extents) {
      const end = Math.min(physical + Math.min(length, count - logical), present);
      if (!unwritten) for (let block = physical; block < end; block++) yield block;
    }
  }
  function* liveNames(): Generator<Uint8Array> {
    for (const number of blocks()) {
      const block = evidence.block(volume, number);
      for (const { start } of records(block)) if (u32(block, start) !== 0) yield nameAt(block, start);
    }
  }
  let names: LiveNames | undefined;
  const folder: Folder = {
    blocks: count,
    isHashed: (inode.flags & INDEX_FLAG) !== 0,
    extra: inode.has("encrypted") && inode.flags & CASEFOLD_FLAG ? 8 : 0,
    names: () => (names ??= new LiveNames(liveNames())),
  };
  for (const number of blocks()) {
    const block = evidence.block(volume, number);
    const address = addressOf(volume, number);
    const index = hashIndexOffset(block);
    for (const gap of gapsOf(block, index, folder.extra)) {
      const news = isZero(block, gap.start, gap.end) ? null : newsIn(block, gap, index, folder);
      if (news) yield { kind: index ? "hash-tree" : "directory", start: address + news.start, end: address + news.end };
    }
  }
}
