import { groupHeader, hasSuperblock } from "../format/ext/geometry.js";
import { MAP_BYTES } from "./inode-record.js";
import type { VolumeWriter } from "./volume-writer.js";

const RESIZE_INODE = 7;
const DIRECT_POINTERS = 12;

/**
 * Inode 7 owns the reserved descriptor blocks. Its double indirect block lists those in group 0,
 * and each of them serves as an indirect block that lists its own backups.
 */
export function writeResizeInode(writer: VolumeWriter): void {
  const { geometry, allocator } = writer;
  const { blockSize, blocksPerGroup } = geometry;
  const { start, superblock, descriptors, reserved } = groupHeader(geometry, 0);
  const backups = allocator.groups.filter(({ number }) => number > 0 && hasSuperblock(geometry, number));
  const pointers = blockSize / 4;

  const top = allocator.takeBlock(allocator.groupOf(RESIZE_INODE));
  for (let index = descriptors; index < descriptors + reserved; index++) {
    const primary = start + superblock + index;
    writer.block(top).writeUInt32LE(primary, 4 * (index % pointers));
    backups.forEach(({ number }, slot) =>
      writer.block(primary).writeUInt32LE(primary + number * blocksPerGroup, 4 * slot),
    );
  }

  const map = Buffer.alloc(MAP_BYTES);
  map.writeUInt32LE(top, 4 * (DIRECT_POINTERS + 1));
  writer.writeInode(RESIZE_INODE, {
    mode: 0o100600,
    size: (DIRECT_POINTERS + pointers + pointers ** 2) * blockSize,
    links: 1,
    allocatedBytes: (1 + reserved * (1 + backups.length)) * blockSize,
    usesExtents: false,
    map,
  });
}
