import { descriptorsPerBlock, groupHeader, groupStart } from "../format/ext/geometry.js";
import type { Group } from "./allocator.js";
import { chain } from "./checksum.js";
import type { VolumeWriter } from "./volume-writer.js";

const INODE_TABLE_ZEROED = 0x4;

export function writeBitmaps(writer: VolumeWriter): void {
  const { geometry, allocator } = writer;
  for (const group of allocator.groups) {
    // Bits past the end of the group stay set.
    const blockBitmap = writer.block(group.blockBitmap).fill(0xff);
    const inodeBitmap = writer.block(group.inodeBitmap).fill(0xff);
    for (const index of freeBlocksIn(writer, group)) clearBit(blockBitmap, index);
    for (let index = group.usedInodes; index < geometry.inodesPerGroup; index++) clearBit(inodeBitmap, index);
  }
}

/** Writes the descriptors and their backups. They hold the bitmaps' checksums, so the bitmaps come first. */
export function writeDescriptors(writer: VolumeWriter): void {
  const { geometry, allocator } = writer;
  const { blockSize, firstMetaGroup } = geometry;
  const table = Buffer.concat(allocator.groups.map((group) => encodeDescriptor(writer, group)));
  for (const { number } of allocator.groups) {
    const { start, superblock, descriptors } = groupHeader(geometry, number);
    const metaGroup = Math.floor(number / descriptorsPerBlock(geometry));
    const first = firstMetaGroup !== null && metaGroup >= firstMetaGroup ? metaGroup : 0;
    const copy = table.subarray(first * blockSize, (first + descriptors) * blockSize);
    writer.bytes.set(copy, (start + superblock) * blockSize);
  }
}

/** The free blocks of a group, counted from its start. */
export function freeBlocksIn({ geometry, allocator }: VolumeWriter, group: Group): number[] {
  const start = groupStart(geometry, group.number);
  const length = Math.min(geometry.blocksPerGroup, geometry.blockCount - start);
  const free: number[] = [];
  for (let index = 0; index < length; index++) if (!allocator.isUsed(start + index)) free.push(index);
  return free;
}

function clearBit(bitmap: Buffer, index: number): void {
  bitmap[index >> 3] = (bitmap[index >> 3] ?? 0) & ~(1 << (index & 7));
}

function encodeDescriptor(writer: VolumeWriter, group: Group): Buffer {
  const { geometry, checksumSeed } = writer;
  const bytes = Buffer.alloc(geometry.descriptorSize);
  bytes.writeUInt32LE(group.blockBitmap, 0x00); // bg_block_bitmap_lo
  bytes.writeUInt32LE(group.inodeBitmap, 0x04); // bg_inode_bitmap_lo
  bytes.writeUInt32LE(group.inodeTable, 0x08); // bg_inode_table_lo
  bytes.writeUInt16LE(freeBlocksIn(writer, group).length, 0x0c); // bg_free_blocks_count_lo
  bytes.writeUInt16LE(geometry.inodesPerGroup - group.usedInodes, 0x0e); // bg_free_inodes_count_lo
  bytes.writeUInt16LE(group.folders, 0x10); // bg_used_dirs_count_lo
  if (checksumSeed === null) return bytes;

  const sealBitmap = (block: number, bits: number, low: number, high: number): void => {
    const checksum = chain(checksumSeed, writer.block(block).subarray(0, bits / 8));
    bytes.writeUInt16LE(checksum & 0xffff, low);
    if (high < bytes.length) bytes.writeUInt16LE(checksum >>> 16, high);
  };
  bytes.writeUInt16LE(INODE_TABLE_ZEROED, 0x12); // bg_flags
  sealBitmap(group.blockBitmap, geometry.blocksPerGroup, 0x18, 0x38); // bg_block_bitmap_csum
  sealBitmap(group.inodeBitmap, geometry.inodesPerGroup, 0x1a, 0x3a); // bg_inode_bitmap_csum
  bytes.writeUInt16LE(chain(checksumSeed, group.number, bytes) & 0xffff, 0x1e); // bg_checksum
  return bytes;
}
