// The superblocks of Linux software RAID, in metadata 0.90 and 1.x.
import type { Range } from "../../util/ranges.js";
import { asBuffer, join64, latin1, u16, u32, u64, u8 } from "../bytes.js";
import type { Device } from "../foreign/foreign.js";
import { RAID_LEVELS, type RaidLevel, ZoneLayout } from "./raid-layouts.js";

const MAGIC = 0xa92b4efc;
const SECTOR = 512;
const KIB = 1024;
const SUPERBLOCK_SIZE = 4 * KIB;
const FEATURE = { recoveryOffset: 2, reshape: 4, badBlocks: 8, zoneLayout: 4096 };
const LINEAR = 0xffffffff;
/** Roles from here on are those of spares, failed disks and journals. */
const FIRST_SPECIAL_ROLE = 0xff00;
const SPARE_ROLE = 0xffff;
const MAX_DEVICES = (SUPERBLOCK_SIZE - 256) / 2;
/** The kernel keeps the list in one page. No more is read. */
const MAX_BAD_BLOCK_SECTORS = 8;
/** Metadata 0.90 describes each disk by these flags. */
const [FAULTY, IN_SYNC] = [1, 4];
const OLD_MAX_DEVICES = 27;

/** One disk of an array, as its own superblock tells. */
export interface MdMember {
  superblock: number;
  uuid: string;
  /** Empty in metadata 0.90. */
  name: string;
  /** Null for one that is not known here. */
  level: RaidLevel | null;
  layout: number;
  chunkSize: number;
  memberCount: number;
  /** Whether it holds all of the array, in order. */
  isWhole: boolean;
  /** Counts the updates of the superblock. */
  events: number;
  /** Its index in `roles`. */
  number: number;
  /** Each disk's place in the array when this was written. Null for a spare or a failed one. */
  roles: (number | null)[];
  dataOffset: number;
  /** As far as the device goes. */
  dataSize: number;
  /** What it gives to the array, even if the device was cut short. */
  usedSize: number;
  /** Where the array's data was never written: all of a spare, the rest of a rebuild, and listed bad blocks. */
  unwritten: Range[];
  /** How much of each member is known to agree with the others. Less than all after a power cut. */
  syncedSize: number;
  isReshaping: boolean;
}

type Shape = Pick<MdMember, "level" | "layout" | "chunkSize" | "memberCount" | "isWhole" | "usedSize">;

/** Linear arrays and RAID 0 take all the `room` of each member. The others take the `stated` size. */
function shapeOf(
  number: number,
  layout: number,
  chunkSize: number,
  count: number,
  room: number,
  stated: number,
): Shape {
  const level = number === LINEAR ? "linear" : (RAID_LEVELS.find((one) => one === number) ?? null);
  // RAID 10 with as many near copies as disks is a plain mirror.
  const isMirror = level === 1 || level === null || (level === 10 && count > 0 && layout === (0x100 | count));
  const usedSize = level === "linear" || level === 0 ? room - (room % (chunkSize || 1)) : stated;
  return {
    level,
    layout,
    chunkSize,
    memberCount: count,
    isWhole: level === "linear" ? count <= 1 : isMirror,
    usedSize,
  };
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
  const sectors = (at: number): number => u64(bytes, at) * SECTOR;
  if (u32(bytes, 0) !== MAGIC || u32(bytes, 4) !== 1 || sectors(144) !== superblock) return null;
  const [features, level, number, dataOffset] = [u32(bytes, 8), u32(bytes, 72), u32(bytes, 160), sectors(128)];
  if (dataOffset >= device.size) return null;
  const dataSize = Math.min(sectors(136), device.size - dataOffset);
  const unwritten = features & FEATURE.badBlocks ? badBlocks(device, superblock, bytes) : [];
  const roles = Array.from({ length: Math.min(u32(bytes, 220), MAX_DEVICES) }, (_, index) =>
    u16(bytes, 256 + 2 * index),
  );
  const rebuilt = roles[number] === SPARE_ROLE ? 0 : features & FEATURE.recoveryOffset ? sectors(152) : dataSize;
  if (rebuilt < dataSize) unwritten.push({ start: dataOffset + rebuilt, end: dataOffset + dataSize });
  const layout = level === 0 && !(features & FEATURE.zoneLayout) ? ZoneLayout.unknown : u32(bytes, 76);
  return {
    superblock,
    uuid: asBuffer(bytes).toString("hex", 16, 32),
    name: latin1(bytes, 32, 64).split("\0")[0]!,
    ...shapeOf(level, layout, u32(bytes, 88) * SECTOR, u32(bytes, 92), sectors(136), sectors(80)),
    events: u64(bytes, 200),
    number,
    roles: roles.map((role) => (role < FIRST_SPECIAL_ROLE ? role : null)),
    dataOffset,
    dataSize,
    unwritten,
    syncedSize: sectors(208),
    isReshaping: (features & FEATURE.reshape) !== 0,
  };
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
  const isLittleEndian = u32(bytes, 0) === MAGIC;
  const words = isLittleEndian ? bytes : Buffer.from(bytes).swap32();
  const word = (index: number): number => u32(words, 4 * index);
  if (word(0) !== MAGIC || word(1) !== 0) return null;
  const [level, own] = [word(7), 992];
  const roleAt = (descriptor: number): number | null =>
    (word(descriptor + 4) & (FAULTY | IN_SYNC)) === IN_SYNC ? word(descriptor + 3) : null;
  const layout = level === 0 && word(64) > ZoneLayout.alternate ? ZoneLayout.unknown : word(64);
  return {
    superblock,
    uuid: [5, 13, 14, 15].map((index) => word(index).toString(16).padStart(8, "0")).join(""),
    name: "",
    ...shapeOf(level, layout, word(65), word(10), superblock, word(8) * KIB),
    events: isLittleEndian ? join64(word(40), word(39)) : join64(word(39), word(40)),
    number: word(own),
    roles: Array.from({ length: OLD_MAX_DEVICES }, (_, index) => roleAt(128 + 32 * index)),
    dataOffset: 0,
    dataSize: superblock,
    // It stays a spare until its rebuild is complete.
    unwritten: word(own + 4) & (FAULTY | IN_SYNC) ? [] : [{ start: 0, end: superblock }],
    syncedSize: word(33) & 1 ? Infinity : 0,
    isReshaping: word(2) === 91,
  };
}
