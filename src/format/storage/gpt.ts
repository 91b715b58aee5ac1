// A parser for GUID partition tables.
import { crc32 } from "../../util/crc.js";
import { asBuffer, hasText, isZero, u32, u64 } from "../bytes.js";
import type { Device } from "../foreign/foreign.js";
import type { TableEntry } from "./mbr.js";

export const GPT_SECTOR_SIZES = [512, 4096];
const MIN_HEADER = 92;
const MIN_ENTRY = 128;
/** No more of a table is read. */
const MAX_TABLE = 4 * 2 ** 20;
/** Later partitions are ignored, as Linux makes no device for them. */
const MAX_PARTITIONS = 256;

export interface GptHeader {
  position: number;
  sectorSize: number;
  /** Its checksum holds, and it lies where it says it does. */
  isSound: boolean;
  otherHeader: number;
  tablePosition: number;
  tableSize: number;
  tableCrc: number;
  entrySize: number;
}

/** The primary header, then its backup. Lazy, so that a sound primary costs one read. */
export function* gptHeaders(device: Device, sectorSize: number): Generator<GptHeader> {
  const primary = headerAt(device, sectorSize, sectorSize);
  if (primary) yield primary;
  // The last sector finds the backup when the pointer to it is damaged.
  const last = (Math.floor(device.size / sectorSize) - 1) * sectorSize;
  for (const position of new Set([primary?.otherHeader ?? last, last])) {
    const backup = position > sectorSize ? headerAt(device, position, sectorSize) : null;
    if (backup) yield backup;
  }
}

function headerAt(device: Device, position: number, sectorSize: number): GptHeader | null {
  if (position >= device.size) return null;
  const bytes = device.bytes(position, sectorSize);
  if (!hasText(bytes, 0, "EFI PART")) return null;
  const covered = Buffer.from(bytes.subarray(0, u32(bytes, 12)));
  const crcHolds = covered.length >= MIN_HEADER && crc32(covered.fill(0, 16, 20)) === u32(bytes, 16);
  return {
    position,
    sectorSize,
    isSound: crcHolds && u64(bytes, 24) * sectorSize === position,
    otherHeader: u64(bytes, 32) * sectorSize,
    tablePosition: u64(bytes, 72) * sectorSize,
    tableSize: Math.min(u32(bytes, 80) * u32(bytes, 84), MAX_TABLE),
    tableCrc: u32(bytes, 88),
    entrySize: u32(bytes, 84),
  };
}

/** The partitions that a header's table lists. Null if either is damaged. */
export function gptEntries(device: Device, header: GptHeader): TableEntry[] | null {
  const { sectorSize, entrySize } = header;
  if (!header.isSound || entrySize < MIN_ENTRY || header.tableSize === 0) return null;
  const table = device.bytes(header.tablePosition, header.tableSize);
  if (crc32(asBuffer(table)) !== header.tableCrc) return null;
  const entries: TableEntry[] = [];
  for (let at = 0; at + entrySize <= table.length && entries.length < MAX_PARTITIONS; at += entrySize) {
    const offset = u64(table, at + 32) * sectorSize;
    const end = (u64(table, at + 40) + 1) * sectorSize;
    if (isZero(table, at, at + 16) || end <= offset || !Number.isSafeInteger(end)) continue;
    entries.push({ number: at / entrySize + 1, offset, size: end - offset });
  }
  return entries;
}
