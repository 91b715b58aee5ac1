import type { Range } from "../../util/ranges.js";
import { u16, u32, u64, u8 } from "../bytes.js";
import type { Device } from "../foreign/foreign.js";

const MAGIC = 0xa92b4efc;
const SECTOR = 512;
const KIB = 1024;
const SUPERBLOCK_SIZE = 4 * KIB;
const FEATURE = { recoveryOffset: 2, badBlocks: 8 };
const SPARE_ROLE = 0xffff;
/** The kernel keeps the list in one page. No more is read. */
const MAX_BAD_BLOCK_SECTORS = 8;
/** Metadata 0.90 describes each disk by these flags. */
const [FAULTY, IN_SYNC] = [1, 4];

/** One disk of a Linux software RAID. */
export interface MdMember {
  superblock: number;
  level: number;
  /** Whether it holds all of the array, in order. */
  isWhole: boolean;
  dataOffset: number;
  dataSize: number;
  /** Where the array's data was never written: all of a spare, the rest of a rebuild, and listed bad blocks. */
  unwritten: Range[];
}

export const LINEAR = 0xffffffff;
const STRIPED_LEVELS = [0, 4, 5, 6, 10];

function shapeOf(level: number, layout: number, disks: number): Pick<MdMember, "level" | "isWhole"> {
  // RAID 10 with as many near copies as disks is a plain mirror.
  const isMirror = level === 10 && disks > 0 && layout === (0x100 | disks);
  return { level, isWhole: level === LINEAR ? disks <= 1 : isMirror || !STRIPED_LEVELS.includes(level) };
}

export function parseMdMember(device: Device): MdMember | null {
  const nearEnd = (unit: number, back: number): number => Math.floor(device.size / unit) * unit - back;
  return (
    version1(device, 4 * KIB) ??
    version1(device, 0) ??
    version1(device, nearEnd(4 * KIB, 8 * KIB)) ??
    version0(device, nearEnd(64 * KIB, 64 * KIB))
  );
}

/** Metadata 1.0, 1.1 and 1.2 differ only in where the superblock lies. */
function version1(device: Device, superblock: number): MdMember | null {
  const bytes = device.bytes(superblock, SUPERBLOCK_SIZE);
  if (u32(bytes, 0) !== MAGIC || u32(bytes, 4) !== 1 || u64(bytes, 144) * SECTOR !== superblock) return null;
  const dataOffset = u64(bytes, 128) * SECTOR;
  if (dataOffset >= device.size) return null;
  const dataSize = Math.min(u64(bytes, 136) * SECTOR, device.size - dataOffset);
  const unwritten = u32(bytes, 8) & FEATURE.badBlocks ? badBlocks(device, superblock, bytes) : [];
  const isSpare = u16(bytes, 256 + 2 * u32(bytes, 160)) === SPARE_ROLE;
  const rebuilt = isSpare ? 0 : u32(bytes, 8) & FEATURE.recoveryOffset ? u64(bytes, 152) * SECTOR : dataSize;
  if (rebuilt < dataSize) unwritten.push({ start: dataOffset + rebuilt, end: dataOffset + dataSize });
  return { superblock, ...shapeOf(u32(bytes, 72), u32(bytes, 76), u32(bytes, 92)), dataOffset, dataSize, unwritten };
}

/** Each entry has a count in its low ten bits, and above them a place on the member. */
function badBlocks(device: Device, position: number, superblock: Uint8Array): Range[] {
  const unit = SECTOR * 2 ** u8(superblock, 185);
  const length = Math.min(u16(superblock, 186), MAX_BAD_BLOCK_SECTORS) * SECTOR;
  const list = device.bytes(position + (u32(superblock, 188) | 0) * SECTOR, length);
  const ranges: Range[] = [];
  for (let at = 0; at < length; at += 8) {
    const start = Math.floor(u64(list, at) / 1024) * unit;
    const end = Math.min(start + (u16(list, at) % 1024) * unit, device.size);
    // The list ends in all ones, which lies beyond any disk.
    if (start < end) ranges.push({ start, end });
  }
  return ranges;
}

function version0(device: Device, superblock: number): MdMember | null {
  const bytes = device.bytes(superblock, SUPERBLOCK_SIZE);
  // Metadata 0.90 is in the byte order of the machine that wrote it.
  const words = u32(bytes, 0) === MAGIC ? bytes : Buffer.from(bytes).swap32();
  if (u32(words, 0) !== MAGIC || u32(words, 4) !== 0) return null;
  return {
    superblock,
    ...shapeOf(u32(words, 28), u32(words, 256), u32(words, 40)),
    dataOffset: 0,
    dataSize: superblock,
    // It stays a spare until its rebuild is complete.
    unwritten: u32(words, 3984) & (FAULTY | IN_SYNC) ? [] : [{ start: 0, end: superblock }],
  };
}
