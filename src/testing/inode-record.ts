import { chain } from "./checksum.js";

/** Whole seconds since 1970. */
export interface InodeTimes {
  atime?: number;
  ctime?: number;
  mtime?: number;
  crtime?: number;
  dtime?: number;
}

export interface InodeRecord {
  mode: number;
  size: number;
  links: number;
  generation: number;
  /** The default for every time but dtime. */
  time: number;
  times?: InodeTimes;
  uid?: number;
  gid?: number;
  /** The room taken by data and map blocks together. */
  allocatedBytes: number;
  usesExtents: boolean;
  /** i_block: the root of an extent tree, block pointers or a short symlink's target. */
  map: Uint8Array;
}

export const MAP_BYTES = 60;
export const EXTRA_INODE_BYTES = 32;
export const DEFAULT_TIME = 1_700_000_000;
export const MODES = { file: 0o100644, directory: 0o40755, symlink: 0o120777 } as const;

const BASE_INODE_BYTES = 128;
const EXTENTS_FLAG = 0x80000;

export function encodeInode(record: InodeRecord, inodeSize: number): Buffer {
  const { time, size, uid = 0, gid = 0 } = record;
  const { atime = time, ctime = time, mtime = time, crtime = time, dtime = 0 } = record.times ?? {};
  const bytes = Buffer.alloc(inodeSize);
  bytes.writeUInt16LE(record.mode, 0x00); // i_mode
  bytes.writeUInt16LE(uid & 0xffff, 0x02); // i_uid
  bytes.writeUInt32LE(size >>> 0, 0x04); // i_size_lo
  bytes.writeInt32LE(atime | 0, 0x08); // i_atime
  bytes.writeInt32LE(ctime | 0, 0x0c); // i_ctime
  bytes.writeInt32LE(mtime | 0, 0x10); // i_mtime
  bytes.writeInt32LE(dtime | 0, 0x14); // i_dtime
  bytes.writeUInt16LE(gid & 0xffff, 0x18); // i_gid
  bytes.writeUInt16LE(record.links, 0x1a); // i_links_count
  bytes.writeUInt32LE(record.allocatedBytes / 512, 0x1c); // i_blocks_lo
  bytes.writeUInt32LE(record.usesExtents ? EXTENTS_FLAG : 0, 0x20); // i_flags
  bytes.set(record.map, 0x28); // i_block
  bytes.writeUInt32LE(record.generation, 0x64); // i_generation
  bytes.writeUInt32LE(Math.floor(size / 2 ** 32), 0x6c); // i_size_high
  bytes.writeUInt16LE(uid >>> 16, 0x78); // l_i_uid_high
  bytes.writeUInt16LE(gid >>> 16, 0x7a); // l_i_gid_high
  if (inodeSize === BASE_INODE_BYTES) return bytes;

  bytes.writeUInt16LE(EXTRA_INODE_BYTES, 0x80); // i_extra_isize
  bytes.writeUInt32LE(epochOf(ctime), 0x84); // i_ctime_extra
  bytes.writeUInt32LE(epochOf(mtime), 0x88); // i_mtime_extra
  bytes.writeUInt32LE(epochOf(atime), 0x8c); // i_atime_extra
  bytes.writeInt32LE(crtime | 0, 0x90); // i_crtime
  bytes.writeUInt32LE(epochOf(crtime), 0x94); // i_crtime_extra
  return bytes;
}

/** Adds the checksum to a freshly encoded inode. */
export function sealInode(bytes: Buffer, ownerSeed: number): void {
  const checksum = chain(ownerSeed, bytes);
  bytes.writeUInt16LE(checksum & 0xffff, 0x7c); // l_i_checksum_lo
  if (bytes.length > BASE_INODE_BYTES) bytes.writeUInt16LE(checksum >>> 16, 0x82); // i_checksum_hi
}

/** How many times 2^32 seconds must be added to the signed 32-bit field. */
function epochOf(seconds: number): number {
  return Math.floor((seconds + 2 ** 31) / 2 ** 32) & 3;
}
