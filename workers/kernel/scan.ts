// AssemblyScript. Passes over a window of the disk and lists the places that deserve a closer look.
// The host keeps 64 bytes before the window and 64 KiB after it readable. src/scan/kernel.ts has the same kinds.

const INODE: u32 = 0;
const DIRECTORY: u32 = 1;
const EXTENT_BLOCK: u32 = 2;
const JOURNAL: u32 = 3;
const SUPERBLOCK: u32 = 4;
const FAST_COMMIT: u32 = 5;
const POINTERS: u32 = 6;

const EXTENT_MAGIC: u16 = 0xf30a;
const MAP_OFFSET: usize = 40;

let next: usize = 0;
let misshapen: u32 = 0;

function report(at: usize, kind: u32): void {
  store<u32>(next, ((<u32>at) << 3) | kind);
  next += 4;
}

function inspectExtentHeader(at: usize): void {
  const capacity = <u32>load<u16>(at, 4);
  if (<u32>load<u16>(at, 2) <= capacity && load<u16>(at, 6) <= 5) {
    if (capacity == 4) return report(at - MAP_OFFSET, INODE);
    // The records of a block leave room for a header and, at most, 8 spare bytes.
    const used = (capacity + 1) * 12;
    if (used > 1000 && (popcnt(used + 4) == 1 || popcnt(used + 8) == 1)) return report(at, EXTENT_BLOCK);
  }
  misshapen++;
}

function startsWithDots(at: usize): bool {
  return (
    (load<u32>(at, 4) & 0xffffff) == 0x01000c &&
    load<u8>(at, 8) == 0x2e &&
    load<u8>(at, 18) == 2 &&
    load<u16>(at, 20) == 0x2e2e
  );
}

/** Marks each byte at which 0xF30A starts, or a record length of 12 with the name "." four bytes on. */
function anchors(at: usize): v128 {
  const here = v128.load(at);
  return v128.or(
    v128.and(i8x16.eq(here, i8x16.splat(0x0a)), i8x16.eq(v128.load(at, 1), i8x16.splat(<i8>0xf3))),
    v128.and(i8x16.eq(here, i8x16.splat(0x0c)), i8x16.eq(v128.load(at, 4), i8x16.splat(0x2e))),
  );
}

function inspectAnchors(from: usize, end: usize): void {
  for (let lane = from; lane < from + 64; lane += 16) {
    for (let marks = i8x16.bitmask(anchors(lane)); marks != 0; marks &= marks - 1) {
      const at = lane + ctz(marks);
      if (at >= end) return;
      if (load<u8>(at) == 0x0a) inspectExtentHeader(at);
      else if (startsWithDots(at - 4)) report(at - 4, DIRECTORY);
    }
  }
}

/** Finds what can be told at any byte offset: extent headers and the first blocks of folders. */
export function findAnywhere(start: usize, end: usize, list: usize): usize {
  next = list;
  for (let at = start; at < end; at += 64) {
    const first = v128.or(inline.always(anchors(at)), inline.always(anchors(at + 16)));
    const second = v128.or(inline.always(anchors(at + 32)), inline.always(anchors(at + 48)));
    if (v128.any_true(v128.or(first, second))) inspectAnchors(at, end);
  }
  return next;
}

function isPlainInode(at: usize): bool {
  // One bit for each of the seven file types.
  const isType = (0x1556 >> ((<u32>load<u8>(at, 1)) >> 4)) & 1;
  return isType != 0 && load<u16>(at, 0x6e) == 0 && load<u16>(at, 0x7e) == 0 && load<u16>(at, 40) != EXTENT_MAGIC;
}

/** A chain of directory records that ends exactly at some block size. */
function isRecordChain(block: usize): bool {
  for (let at: u32 = 0; at < 65536;) {
    const record = block + at;
    const stored = <u32>load<u16>(record, 4);
    const length: u32 = stored == 0xffff ? 65536 : stored;
    const nameLength = <u32>load<u8>(record, 6);
    const type = load<u8>(record, 7);
    if (length & 3 || length < 12 || length < nameLength + 8 || (type > 7 && type != 0xde)) return false;
    if (nameLength == 0 && load<u32>(record) != 0) return false;
    at += length;
    if (at >= 1024 && at <= 65536 && popcnt(at) == 1) return true;
  }
  return false;
}

/** Two records of a fast commit, one after the other: each a tag from 1 to 9 and a length that suits it. */
function isFastCommit(at: usize): bool {
  const tag = load<u16>(at);
  const length = <u32>load<u16>(at, 2);
  if (tag < 1 || tag > 9 || length < 8) return false;
  return tag == 8 ? (length + 4) % 1024 == 0 : length <= 4100 && <u32>load<u16>(at + 4 + length) - 1 < 9;
}

/** The start of an indirect block: block numbers that rise in small steps, or a single one. */
function isPointerList(at: usize): bool {
  const first = load<u32>(at);
  const second = load<u32>(at, 4);
  // Within a list, every sector would look like the start of one.
  if (first <= 12 || load<u32>(at - 4) + 1 == first) return false;
  if (second == 0) return (load<u64>(at, 8) | load<u64>(at, 16) | load<u64>(at, 24) | load<u64>(at, 120)) == 0;
  const third = load<u32>(at, 8);
  return second - first - 1 < 65536 && (third == 0 || third - second - 1 < 65536);
}

function inspectSector(at: usize): void {
  if (load<u32>(at) == 0x98393bc0) report(at, JOURNAL);
  else if (load<u16>(at, 0x38) == 0xef53 && load<u32>(at, 0x18) <= 6) report(at, SUPERBLOCK);
  else if (load<u8>(at, 7) <= 7 && isRecordChain(at) && !startsWithDots(at)) report(at, DIRECTORY);
  else if (load<u8>(at, 1) == 0 && isFastCommit(at)) report(at, FAST_COMMIT);
  else if (inline.always(isPointerList(at))) report(at, POINTERS);
}

/** Finds what has no signature strong enough for every byte offset. `sector` is the first one from `start` on. */
export function findAligned(start: usize, end: usize, sector: usize, list: usize): usize {
  next = list;
  for (let at = start + ((sector - start) & 127); at < end; at += 128) {
    if (load<u32>(at, 0x70) == 0 && inline.always(isPlainInode(at))) report(at, INODE);
  }
  for (let at = sector; at < end; at += 512) inline.always(inspectSector(at));
  return next;
}

/** How many 0xF30A had no extent header after them, since the last call. */
export function takeMisshapen(): u32 {
  const count = misshapen;
  misshapen = 0;
  return count;
}
