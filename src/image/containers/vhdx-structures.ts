import { hasText, u16, u32, u64 } from "../../format/bytes.js";
import { rawCrc, rawCrcOfWord } from "../../format/ext/checksum.js";
import type { Range } from "../../util/ranges.js";
import { type ByteSource, peek, Unreadable } from "../source.js";
import { MAX_DISK_SIZE } from "./mapped-source.js";

const KIB = 1024;
const TABLE_SIZE = 64 * KIB;
/** What lies past any of these three is not read. */
const MAX_ENTRIES = 2047;
const MAX_ITEM_SIZE = 1024 * KIB;
const MAX_LOCATOR_KEYS = 64;

const BAT = "2dc27766-f623-4200-9d64-115e9bfd4a08";
const METADATA = "8b7ca206-4790-4b9a-b8fe-575f050f886e";
const FILE_PARAMETERS = "caa16737-fa36-4d43-b3b6-33f0aa44e76b";
const DISK_SIZE = "2fa54224-cd1b-4876-b211-5dbed83bf4b8";
const LOGICAL_SECTOR_SIZE = "8141bf1d-a96f-4709-ba47-f233a8faab5f";
const PARENT_LOCATOR = "a8d35f2d-b30b-454d-abf7-d3d84834ab0c";
const DISK_ID = "beca12ab-b2e6-4523-93ef-c309e000c746";
const PHYSICAL_SECTOR_SIZE = "cda348c7-445d-4471-9cc9-e9885251c556";
const KNOWN_ITEMS = [FILE_PARAMETERS, DISK_SIZE, LOGICAL_SECTOR_SIZE, PARENT_LOCATOR, DISK_ID, PHYSICAL_SECTOR_SIZE];
const REQUIRED_REGION = 1;
const [USER_ITEM, REQUIRED_ITEM] = [1, 4];

export interface Header {
  dataWriteId: string;
  /** Zeros unless the log has to be replayed. */
  logId: Buffer;
  logVersion: number;
  logAt: number;
  logLength: number;
}

export interface Layout {
  size: number;
  blockSize: number;
  sectorSize: number;
  batAt: number;
  batLength: number;
  /** Where no block can lie. */
  regions: Range[];
  /** The keys and values that describe the parent. Null if there is no parent. */
  locator: Map<string, string> | null;
}

function guid(bytes: Buffer, at: number): string {
  const hex = (start: number, end: number): string => bytes.toString("hex", at + start, at + end);
  const swapped = (start: number, end: number): string => Buffer.from(hex(start, end), "hex").reverse().toString("hex");
  return [swapped(0, 4), swapped(4, 6), swapped(6, 8), hex(8, 10), hex(10, 16)].join("-");
}

/** Whether a structure has its signature and its CRC32C, which follows that and counts as zero in its own sum. */
export function isSound(bytes: Buffer, signature: string): boolean {
  if (!hasText(bytes, 0, signature)) return false;
  const start = rawCrcOfWord(rawCrc(0xffffffff, bytes.subarray(0, 4)), 0);
  return ~rawCrc(start, bytes.subarray(8)) >>> 0 === u32(bytes, 4);
}

/** Reads the newer of the two headers. */
export function readHeader(file: ByteSource): Header | null {
  const [bytes] = [64 * KIB, 128 * KIB]
    .map((at) => peek(file, at, 4 * KIB))
    .filter((copy) => isSound(copy, "head"))
    .sort((a, b) => Number(b.readBigUInt64LE(8) - a.readBigUInt64LE(8)));
  if (!bytes) return null;
  if (u16(bytes, 66) !== 1) throw new Unreadable(`version ${u16(bytes, 66)} is unknown`);
  return {
    dataWriteId: guid(bytes, 32),
    logId: bytes.subarray(48, 64),
    logVersion: u16(bytes, 64),
    logLength: u32(bytes, 68),
    logAt: u64(bytes, 72),
  };
}

/** Regions and metadata items are both listed in 32-byte entries that start with a GUID. */
function entriesOf(table: Buffer, first: number, count: number): { id: string; bytes: Buffer }[] {
  return Array.from({ length: Math.min(count, MAX_ENTRIES) }, (_, index) => {
    const bytes = table.subarray(first + index * 32, first + index * 32 + 32);
    return { id: guid(bytes, 0), bytes };
  });
}

function readLocator(item: Buffer): Map<string, string> {
  const text = (start: number, length: number): string => item.subarray(start, start + length).toString("utf16le");
  const pairs = new Map<string, string>();
  for (let index = 0, at = 20; index < Math.min(u16(item, 18), MAX_LOCATOR_KEYS); index++, at += 12) {
    pairs.set(text(u32(item, at), u16(item, at + 8)), text(u32(item, at + 4), u16(item, at + 10)));
  }
  return pairs;
}

export function readLayout(file: ByteSource): Layout {
  const regions = [192 * KIB, 256 * KIB].map((at) => peek(file, at, TABLE_SIZE)).find((copy) => isSound(copy, "regi"));
  if (!regions) throw new Unreadable("both region tables are damaged");
  const listed = entriesOf(regions, 16, u32(regions, 8));
  const [bat, metadata] = [BAT, METADATA].map((id) => listed.find((entry) => entry.id === id)?.bytes);
  if (!bat || !metadata) throw new Unreadable("a region is not listed");
  const metadataAt = u64(metadata, 16);
  const table = peek(file, metadataAt, TABLE_SIZE);
  if (!hasText(table, 0, "metadata")) throw new Unreadable("its metadata is lost");
  // A user's item may have the same GUID as one of the format's own.
  const items = entriesOf(table, 32, u16(table, 10)).map(({ id, bytes }) => ({
    id: u32(bytes, 24) & USER_ITEM ? `${id} of a user` : id,
    bytes,
  }));
  const unknown =
    listed.find(({ id, bytes }) => u32(bytes, 28) & REQUIRED_REGION && id !== BAT && id !== METADATA) ??
    items.find(({ id, bytes }) => u32(bytes, 24) & REQUIRED_ITEM && !KNOWN_ITEMS.includes(id));
  if (unknown) throw new Unreadable(`it requires the unknown feature ${unknown.id}`);
  const item = (id: string): Buffer => {
    const entry = items.find((one) => one.id === id)?.bytes;
    return entry ? peek(file, metadataAt + u32(entry, 16), Math.min(MAX_ITEM_SIZE, u32(entry, 20))) : Buffer.alloc(0);
  };
  const parameters = item(FILE_PARAMETERS);
  const [blockSize, size, sectorSize] = [
    u32(parameters, 0),
    u64(item(DISK_SIZE), 0),
    u32(item(LOGICAL_SECTOR_SIZE), 0),
  ];
  const isBlockSane = blockSize >= 2 ** 20 && blockSize <= 2 ** 28 && Number.isInteger(Math.log2(blockSize));
  if (!isBlockSane || ![512, 4096].includes(sectorSize) || size === 0 || size > MAX_DISK_SIZE) {
    throw new Unreadable("its metadata gives impossible sizes");
  }
  const locator = u32(parameters, 4) & 2 ? readLocator(item(PARENT_LOCATOR)) : null;
  const ranges = listed.map(({ bytes }) => ({ start: u64(bytes, 16), end: u64(bytes, 16) + u32(bytes, 24) }));
  return { size, blockSize, sectorSize, batAt: u64(bat, 16), batLength: u32(bat, 24), regions: ranges, locator };
}
