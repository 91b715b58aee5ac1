import type { Range } from "../../util/ranges.js";
import { latin1, u16, u32, u8 } from "../bytes.js";
import type { Device } from "../foreign/foreign.js";

const TABLE_SIZE = 512;
const SIGNATURE = 0xaa55;
const SLOTS = [446, 462, 478, 494];
const EXTENDED = [0x05, 0x0f, 0x85];
const PROTECTIVE = 0xee;
/** In the table of a logical partition, the later slots may hold garbage. */
const USUAL_SLOTS = 2;
const FIRST_LOGICAL = 5;
/** The chain of extended tables is followed no further. */
const MAX_TABLES = 256;
/** The boot sectors of FAT, exFAT and NTFS start with a jump and name their format. */
const VOLUME_BOOT = /^[\xeb\xe9][^]{2}(NTFS {4}|EXFAT {3}|[^]{51}FAT|[^]{79}FAT)/;

export interface TableEntry {
  number: number;
  offset: number;
  size: number;
}

export interface Mbr {
  /** Without extended partitions, which only hold the logical ones. */
  entries: TableEntry[];
  /** Where the tables of the logical partitions lie. */
  chain: number[];
  /** It stands in front of a GPT. */
  isProtective: boolean;
}

export function parseMbr(device: Device, sectorSize: number): Mbr | null {
  const table = device.bytes(0, TABLE_SIZE);
  if (u16(table, 510) !== SIGNATURE || VOLUME_BOOT.test(latin1(table))) return null;
  if (SLOTS.some((at) => u8(table, at) & 0x7f)) return null;
  const entries = entriesOf(table, 0, sectorSize);
  const chain: number[] = [];
  let number = FIRST_LOGICAL;
  for (const extended of linksOf(table, 0, sectorSize)) {
    // Each logical partition has a table of its own, linked from the one before.
    let link: Range | undefined = extended;
    while (link && link.start > 0 && chain.length < MAX_TABLES && !chain.includes(link.start)) {
      const next = device.bytes(link.start, TABLE_SIZE);
      if (u16(next, 510) !== SIGNATURE) break;
      chain.push(link.start);
      for (const entry of entriesOf(next, link.start, sectorSize)) {
        const fits = entry.offset + entry.size <= Math.min(link.end, extended.end);
        if (entry.number <= USUAL_SLOTS || fits) entries.push({ ...entry, number: number++ });
      }
      link = linksOf(next, extended.start, sectorSize)[0];
    }
  }
  return { entries, chain, isProtective: SLOTS.some((at) => u8(table, at + 4) === PROTECTIVE) };
}

function entriesOf(table: Uint8Array, base: number, sectorSize: number): TableEntry[] {
  return SLOTS.flatMap((at, index) => {
    const type = u8(table, at + 4);
    const size = u32(table, at + 12) * sectorSize;
    if (size === 0 || type === PROTECTIVE || EXTENDED.includes(type)) return [];
    return { number: index + 1, offset: base + u32(table, at + 8) * sectorSize, size };
  });
}

function linksOf(table: Uint8Array, base: number, sectorSize: number): Range[] {
  return SLOTS.flatMap((at) => {
    const [start, size] = [base + u32(table, at + 8) * sectorSize, u32(table, at + 12) * sectorSize];
    return size > 0 && EXTENDED.includes(u8(table, at + 4)) ? { start, end: start + size } : [];
  });
}
