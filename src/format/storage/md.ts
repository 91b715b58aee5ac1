import { u32, u64 } from "../bytes.js";
import type { Device } from "../foreign/foreign.js";

const MAGIC = 0xa92b4efc;
const SECTOR = 512;
const KIB = 1024;

/** One disk of a Linux software RAID. */
export interface MdMember {
  superblock: number;
  level: number;
  /** Whether it holds all of the array, in order. */
  isWhole: boolean;
  dataOffset: number;
  dataSize: number;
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
  const bytes = device.bytes(superblock, SECTOR);
  if (u32(bytes, 0) !== MAGIC || u32(bytes, 4) !== 1 || u64(bytes, 144) * SECTOR !== superblock) return null;
  const dataOffset = u64(bytes, 128) * SECTOR;
  if (dataOffset >= device.size) return null;
  const dataSize = Math.min(u64(bytes, 136) * SECTOR, device.size - dataOffset);
  return { superblock, ...shapeOf(u32(bytes, 72), u32(bytes, 76), u32(bytes, 92)), dataOffset, dataSize };
}

function version0(device: Device, superblock: number): MdMember | null {
  const bytes = device.bytes(superblock, SECTOR);
  // Metadata 0.90 is in the byte order of the machine that wrote it.
  const words = u32(bytes, 0) === MAGIC ? bytes : Buffer.from(bytes).swap32();
  if (u32(words, 0) !== MAGIC || u32(words, 4) !== 0) return null;
  return {
    superblock,
    ...shapeOf(u32(words, 28), u32(words, 256), u32(words, 40)),
    dataOffset: 0,
    dataSize: superblock,
  };
}
