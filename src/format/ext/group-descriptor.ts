import { join64, u16, u32 } from "../bytes.js";
import { rawCrc, rawCrcOfWord } from "./checksum.js";

export interface GroupDescriptor {
  blockBitmap: number;
  inodeBitmap: number;
  inodeTable: number;
  /** With lazy groups: no inode was ever used, and the inode bitmap was never written. */
  inodesUninitialised: boolean;
  blocksUninitialised: boolean;
  tableZeroed: boolean;
  /** With lazy groups: how many slots at the end of the table were never used. */
  unusedInodes: number;
}

/** Reads a group descriptor. `bytes` is exactly one descriptor. */
export function parseGroupDescriptor(bytes: Uint8Array): GroupDescriptor {
  const flags = u16(bytes, 0x12);
  return {
    blockBitmap: join64(u32(bytes, 0x20), u32(bytes, 0x00)),
    inodeBitmap: join64(u32(bytes, 0x24), u32(bytes, 0x04)),
    inodeTable: join64(u32(bytes, 0x28), u32(bytes, 0x08)),
    inodesUninitialised: (flags & 0x1) !== 0,
    blocksUninitialised: (flags & 0x2) !== 0,
    tableZeroed: (flags & 0x4) !== 0,
    unusedInodes: u16(bytes, 0x1c) + u16(bytes, 0x32) * 0x10000,
  };
}

export function descriptorChecksumHolds(bytes: Uint8Array, volumeSeed: number, group: number): boolean {
  const summed = Uint8Array.from(bytes).fill(0, 0x1e, 0x20);
  return (rawCrc(rawCrcOfWord(volumeSeed, group), summed) & 0xffff) === u16(bytes, 0x1e);
}
