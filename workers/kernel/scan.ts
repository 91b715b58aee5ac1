// The scan's kernel, in AssemblyScript: lists the places in a window of the disk that deserve a closer look.
// The host keeps 64 bytes before the window and 64 KiB after it readable. src/scan/kernel.ts has the same kinds.

const INODE: u32 = 0;
const DIRECTORY: u32 = 1;
const EXTENT_BLOCK: u32 = 2;
const JOURNAL: u32 = 3;
const SUPERBLOCK: u32 = 4;
const FAST_COMMIT: u32 = 5;
const POINTERS: u32 = 6;
const REISERFS: u32 = 7;

const EXTENT_MAGIC: u16 = 0xf30a;
const EXTENTS_FLAG: u32 = 0x80000;
const DOT: i16 = 0x002e;
const MAP_OFFSET: usize = 40;
const STRIDE: usize = 128;

let next: usize = 0;
let misshapen: u32 = 0;

function report(at: usize, kind: u32): void {
  store<u32>(next, ((<u32>at) << 3) | kind);
  next += 4;
}

/** An inode has room for four records. make_ext4fs, of Android and OpenWrt, declares three, and the kernel takes fewer. */
function isExtentRoot(at: usize): bool {
  const capacity = <u32>load<u16>(at, 4);
  return capacity - 1 < 4 && <u32>load<u16>(at, 2) <= capacity && load<u16>(at, 6) <= 5;
}

function inspectExtentHeader(at: usize): void {
  const capacity = <u32>load<u16>(at, 4);
  if (<u32>load<u16>(at, 2) <= capacity && load<u16>(at, 6) <= 5) {
    if (isExtentRoot(at)) return report(at - MAP_OFFSET, INODE);
    // The records of a block leave room for a header and, at most, 8 spare bytes.
    const used = (capacity + 1) * 12;
    if (used > 1000 && (popcnt(used + 4) == 1 || popcnt(used + 8) == 1)) return report(at, EXTENT_BLOCK);
  }
  misshapen++;
}

function startsWithDots(at: usize): bool {
  return (
    (load<u32>(at, 4) & 0xffffff) == 0x01000c &&
    load<u16>(at, 8) == DOT &&
    load<u8>(at, 18) == 2 &&
    load<u8>(at, 20) == 0x2e &&
    load<u16>(at, 21) == DOT
  );
}

/**
 * Whether 0xF30A starts at any of 16 bytes, or ".\0" at an even one. A folder's first block has the latter at its bytes
 * 8 and 21, so one of the two is even wherever the block lies.
 */
function anchors(at: usize, magic: v128, dot: v128): v128 {
  const even = v128.load(at);
  return v128.or(v128.or(i16x8.eq(even, magic), i16x8.eq(v128.load(at, 1), magic)), i16x8.eq(even, dot));
}

/** A folder's first block belongs to the window that holds its byte 8, whichever dot led to it. */
function inspectDots(block: usize, start: usize, end: usize): void {
  if (block + 8 >= start && block + 8 < end && startsWithDots(block)) report(block, DIRECTORY);
}

function inspectAnchors(from: usize, start: usize, end: usize): void {
  for (let lane = from; lane < from + STRIDE; lane += 16) {
    for (
      let marks = i16x8.bitmask(anchors(lane, i16x8.splat(<i16>EXTENT_MAGIC), i16x8.splat(DOT)));
      marks != 0;
      marks &= marks - 1
    ) {
      const pair = lane + 2 * ctz(marks);
      const at = load<u16>(pair) == EXTENT_MAGIC ? pair : pair + 1;
      if (load<u16>(pair) == DOT) {
        inspectDots(pair - 8, start, end);
        inspectDots(pair - 21, start, end);
      } else if (at < end) inspectExtentHeader(at);
    }
  }
}

/** Finds what can be told at any byte offset: extent headers and the first blocks of folders. */
export function findAnywhere(start: usize, end: usize, list: usize): usize {
  next = list;
  // Constants would be built again for every use. What is loaded stays in a register.
  v128.store(list, i16x8.splat(<i16>EXTENT_MAGIC));
  v128.store(list, i16x8.splat(DOT), 16);
  const magic = v128.load(list);
  const dot = v128.load(list, 16);
  for (let at = start; at < end + 16; at += STRIDE) {
    let found = v128.or(inline.always(anchors(at, magic, dot)), inline.always(anchors(at + 16, magic, dot)));
    found = v128.or(
      found,
      v128.or(inline.always(anchors(at + 32, magic, dot)), inline.always(anchors(at + 48, magic, dot))),
    );
    found = v128.or(
      found,
      v128.or(inline.always(anchors(at + 64, magic, dot)), inline.always(anchors(at + 80, magic, dot))),
    );
    found = v128.or(
      found,
      v128.or(inline.always(anchors(at + 96, magic, dot)), inline.always(anchors(at + 112, magic, dot))),
    );
    if (v128.any_true(found)) inspectAnchors(at, start, end);
  }
  return next;
}

function isPlainInode(at: usize): bool {
  // One bit for each of the seven file types.
  const isType = (0x1556 >> ((<u32>load<u8>(at, 1)) >> 4)) & 1;
  if (isType == 0 || load<u16>(at, 0x6e) != 0) return false;
  if (load<u16>(at, MAP_OFFSET) != EXTENT_MAGIC) return true;
  // A block number, a device number or inline content can start with the same two bytes.
  return (load<u32>(at, 0x20) & EXTENTS_FLAG) == 0 && !isExtentRoot(at + MAP_OFFSET);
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
  return tag == 8 ? (length + 5) % 1024 <= 1 : length <= 4100 && <u32>load<u16>(at + 4 + length) - 1 < 9;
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

/** A node of a ReiserFS tree, whose counts add up to a block size. */
function isReiserNode(at: usize): bool {
  const count = <u32>load<u16>(at, 2);
  const isLeaf = load<u16>(at) == 1;
  const size = isLeaf ? <u32>load<u16>(at, 42) + load<u16>(at, 44) : 32 + 24 * count + load<u16>(at, 4);
  return count != 0 && size >= 512 && size <= 8192 && popcnt(size) == 1;
}

/** A node, "ReIs" where a superblock has it, or "ReIs" where a description block ends. */
function isReiserSector(at: usize): bool {
  return (
    load<u32>(at, 52) == 0x73496552 ||
    load<u32>(at, 500) == 0x73496552 ||
    (<u32>load<u16>(at) - 1 < 7 && isReiserNode(at))
  );
}

function inspectSector(at: usize): void {
  if (inline.always(isReiserSector(at))) report(at, REISERFS);
  if (load<u32>(at) == 0x98393bc0) report(at, JOURNAL);
  else if (load<u16>(at, 0x38) == 0xef53 && load<u32>(at, 0x18) <= 6) report(at, SUPERBLOCK);
  else if (load<u8>(at, 7) <= 7 && isRecordChain(at) && !startsWithDots(at)) {
    report(at, DIRECTORY);
    // A second pointer whose low half is a block size reads as one record that fills the block.
    if (load<u32>(at) + 1 == load<u32>(at, 4) && isPointerList(at)) report(at, POINTERS);
  } else if (load<u8>(at, 1) == 0 && isFastCommit(at)) report(at, FAST_COMMIT);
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

/**
 * The first sector that ends in three zeros or has a clue to a format, or `end`.
 * `offsets` lists where the clues lie, and is followed by a bitmap of 8 KiB for each.
 */
export function findFileEdge(start: usize, end: usize, offsets: usize, count: usize): usize {
  const bitmaps = offsets + 2 * count;
  for (let at = start; at < end; at += 512) {
    let found = <u32>(load<u32>(at, 508) < 256);
    for (let index: usize = 0; index < count; index++) {
      const pair = <usize>load<u16>(at + load<u16>(offsets + 2 * index));
      found |= ((<u32>load<u8>(bitmaps + (index << 13) + (pair >> 3))) >> (<u32>(pair & 7))) & 1;
    }
    if (found != 0) return at;
  }
  return end;
}

/** How many 0xF30A had no extent header after them, since the last call. */
export function takeMisshapen(): u32 {
  const count = misshapen;
  misshapen = 0;
  return count;
}
