import { firstDataBlock, groupStart, hasSuperblock } from "../format/ext/geometry.js";
import { RESERVED_INODES } from "./allocator.js";
import { chain } from "./checksum.js";
import { freeBlocksIn } from "./groups.js";
import { EXTRA_INODE_BYTES } from "./inode-record.js";
import type { VolumeWriter } from "./volume-writer.js";

const SUPERBLOCK_BYTES = 1024;
const PRIMARY_OFFSET = 1024;
const CHECKSUM_OFFSET = 0x3fc;

const COMPAT = { resizeInode: 0x10, sparseSuper2: 0x200 };
const INCOMPAT = { filetype: 0x2, metaBg: 0x10, extents: 0x40, is64Bit: 0x80, flexBg: 0x200 };
const RO_COMPAT = { sparseSuper: 0x1, largeFile: 0x2, extraIsize: 0x40, metadataCsum: 0x400 };

export function writeSuperblocks(writer: VolumeWriter): void {
  const { geometry } = writer;
  const bytes = Buffer.alloc(SUPERBLOCK_BYTES);
  writeCounts(bytes, writer);
  writeIdentity(bytes, writer);
  writeFeatures(bytes, writer);
  for (const { number } of writer.allocator.groups) {
    if (!hasSuperblock(geometry, number)) continue;
    bytes.writeUInt16LE(Math.min(number, 0xffff), 0x5a); // s_block_group_nr
    if (writer.settings.checksums) {
      bytes.writeUInt32LE(chain(0xffffffff, bytes.subarray(0, CHECKSUM_OFFSET)), CHECKSUM_OFFSET);
    }
    writer.bytes.set(bytes, number === 0 ? PRIMARY_OFFSET : groupStart(geometry, number) * geometry.blockSize);
  }
}

function writeCounts(bytes: Buffer, writer: VolumeWriter): void {
  const { geometry } = writer;
  const { groups } = writer.allocator;
  const inodes = groups.length * geometry.inodesPerGroup;
  const usedInodes = groups.reduce((sum, group) => sum + group.usedInodes, 0);
  const freeBlocks = groups.reduce((sum, group) => sum + freeBlocksIn(writer, group).length, 0);
  const logBlockSize = Math.log2(geometry.blockSize / 1024);
  bytes.writeUInt32LE(inodes, 0x00); // s_inodes_count
  bytes.writeUInt32LE(geometry.blockCount, 0x04); // s_blocks_count_lo
  bytes.writeUInt32LE(freeBlocks, 0x0c); // s_free_blocks_count_lo
  bytes.writeUInt32LE(inodes - usedInodes, 0x10); // s_free_inodes_count
  bytes.writeUInt32LE(firstDataBlock(geometry), 0x14); // s_first_data_block
  bytes.writeUInt32LE(logBlockSize, 0x18); // s_log_block_size
  bytes.writeUInt32LE(logBlockSize, 0x1c); // s_log_cluster_size
  bytes.writeUInt32LE(geometry.blocksPerGroup, 0x20); // s_blocks_per_group
  bytes.writeUInt32LE(geometry.blocksPerGroup, 0x24); // s_clusters_per_group
  bytes.writeUInt32LE(geometry.inodesPerGroup, 0x28); // s_inodes_per_group
  bytes.writeUInt32LE(RESERVED_INODES + 1, 0x54); // s_first_ino
  bytes.writeUInt16LE(geometry.inodeSize, 0x58); // s_inode_size
}

function writeIdentity(bytes: Buffer, { uuid, settings }: VolumeWriter): void {
  bytes.writeInt16LE(-1, 0x36); // s_max_mnt_count: no limit
  bytes.writeUInt16LE(0xef53, 0x38); // s_magic
  bytes.writeUInt16LE(1, 0x3a); // s_state: clean
  bytes.writeUInt16LE(1, 0x3c); // s_errors: continue
  bytes.writeUInt32LE(1, 0x4c); // s_rev_level: dynamic
  bytes.set(uuid, 0x68); // s_uuid
  bytes.writeInt32LE(settings.time | 0, 0x108); // s_mkfs_time
}

function writeFeatures(bytes: Buffer, { geometry, settings }: VolumeWriter): void {
  const { backups, descriptorSize, firstMetaGroup, flexSize, reservedDescriptorBlocks } = geometry;
  let compat = 0;
  let incompat = INCOMPAT.filetype;
  let roCompat = RO_COMPAT.largeFile;
  if (settings.extents) incompat |= INCOMPAT.extents;
  if (backups !== "all") roCompat |= RO_COMPAT.sparseSuper;
  if (typeof backups !== "string") {
    compat |= COMPAT.sparseSuper2;
    backups.forEach((group, index) => bytes.writeUInt32LE(group, 0x24c + 4 * index)); // s_backup_bgs
  }
  if (reservedDescriptorBlocks > 0) {
    compat |= COMPAT.resizeInode;
    bytes.writeUInt16LE(reservedDescriptorBlocks, 0xce); // s_reserved_gdt_blocks
  }
  if (descriptorSize > 32) {
    // 64-bit mode requires the extents feature, even if no inode uses it.
    incompat |= INCOMPAT.is64Bit | INCOMPAT.extents;
    bytes.writeUInt16LE(descriptorSize, 0xfe); // s_desc_size
  }
  if (firstMetaGroup !== null) {
    incompat |= INCOMPAT.metaBg;
    bytes.writeUInt32LE(firstMetaGroup, 0x104); // s_first_meta_bg
  }
  if (geometry.inodeSize > 128) {
    roCompat |= RO_COMPAT.extraIsize;
    bytes.writeUInt16LE(EXTRA_INODE_BYTES, 0x15c); // s_min_extra_isize
    bytes.writeUInt16LE(EXTRA_INODE_BYTES, 0x15e); // s_want_extra_isize
  }
  if (flexSize > 1) {
    incompat |= INCOMPAT.flexBg;
    bytes.writeUInt8(Math.log2(flexSize), 0x174); // s_log_groups_per_flex
  }
  if (settings.checksums) {
    roCompat |= RO_COMPAT.metadataCsum;
    bytes.writeUInt8(1, 0x175); // s_checksum_type: CRC32C
  }
  bytes.writeUInt32LE(compat, 0x5c); // s_feature_compat
  bytes.writeUInt32LE(incompat, 0x60); // s_feature_incompat
  bytes.writeUInt32LE(roCompat, 0x64); // s_feature_ro_compat
}
