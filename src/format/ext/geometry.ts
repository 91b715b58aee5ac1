// The geometry of an ext volume, and where it puts each group's structures.
/** The numbers that fix where a volume keeps its metadata. */
export interface Geometry {
  blockSize: number;
  blockCount: number;
  /** Blocks to an allocation unit: 1 unless the volume uses bigalloc. */
  clusterBlocks: number;
  blocksPerGroup: number;
  inodesPerGroup: number;
  inodeSize: number;
  /** Groups whose bitmaps and tables lie together: 1 without flex_bg. */
  flexSize: number;
  /** Which groups hold a backup superblock. A list is sparse_super2. */
  backups: "sparse" | "all" | readonly number[];
  /** 32, or at least 64 in 64-bit mode. */
  descriptorSize: number;
  reservedDescriptorBlocks: number;
  /** The first block of descriptors that meta_bg moved into the groups it describes, or null without meta_bg. */
  firstMetaGroup: number | null;
}

export const BLOCK_SIZES: readonly number[] = [1024, 2048, 4096, 8192, 16384, 32768, 65536];

/**
 * The block at which group 0 starts.
 * With 1 KiB blocks the boot sector fills block 0, which then belongs to no group.
 */
export function firstDataBlock(geometry: Pick<Geometry, "blockSize" | "clusterBlocks">): number {
  return geometry.blockSize === 1024 && geometry.clusterBlocks === 1 ? 1 : 0;
}

export function groupCount(geometry: Geometry): number {
  return Math.ceil((geometry.blockCount - firstDataBlock(geometry)) / geometry.blocksPerGroup);
}

export function groupStart(geometry: Geometry, group: number): number {
  return firstDataBlock(geometry) + group * geometry.blocksPerGroup;
}

export function inodeTableBlocks(geometry: Geometry): number {
  return Math.ceil((geometry.inodesPerGroup * geometry.inodeSize) / geometry.blockSize);
}

export function descriptorsPerBlock(geometry: Geometry): number {
  return geometry.blockSize / geometry.descriptorSize;
}

export function descriptorBlocks(geometry: Geometry): number {
  return Math.ceil(groupCount(geometry) / descriptorsPerBlock(geometry));
}

export function hasSuperblock(geometry: Pick<Geometry, "backups">, group: number): boolean {
  if (group === 0 || geometry.backups === "all") return true;
  if (geometry.backups !== "sparse") return geometry.backups.includes(group);
  return [3, 5, 7].some((base) => isPowerOf(base, group));
}

function isPowerOf(base: number, value: number): boolean {
  while (value % base === 0) value /= base;
  return value === 1;
}

/** The block that holds a group's superblock. The primary lies 1024 bytes in, whatever the block size. */
export function superblockBlock(geometry: Geometry, group: number): number {
  return group === 0 && geometry.blockSize === 1024 ? 1 : groupStart(geometry, group);
}

/** What stands at the start of a group, in this order, each as a count of blocks from `start`. */
export interface GroupHeader {
  start: number;
  superblock: number;
  descriptors: number;
  reserved: number;
}

export function groupHeader(geometry: Geometry, group: number): GroupHeader {
  const start = superblockBlock(geometry, group);
  const superblock = hasSuperblock(geometry, group) ? 1 : 0;
  const perBlock = descriptorsPerBlock(geometry);
  if (geometry.firstMetaGroup === null) {
    const descriptors = superblock * descriptorBlocks(geometry);
    return { start, superblock, descriptors, reserved: superblock * geometry.reservedDescriptorBlocks };
  }
  if (Math.floor(group / perBlock) < geometry.firstMetaGroup) {
    return { start, superblock, descriptors: superblock * geometry.firstMetaGroup, reserved: 0 };
  }
  const place = group % perBlock;
  return { start, superblock, descriptors: place <= 1 || place === perBlock - 1 ? 1 : 0, reserved: 0 };
}
