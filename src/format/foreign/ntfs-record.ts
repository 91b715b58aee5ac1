import type { Range } from "../../util/ranges.js";
import { hasText, u16, u32, u64, u8 } from "../bytes.js";
import { SECTOR } from "./tally.js";

export const DATA_ATTRIBUTE = 0x80;
const END_OF_ATTRIBUTES = 0xffffffff;

/** Bytes of the device, and where they belong in their stream. */
export interface Run extends Range {
  offset: number;
}

/** An attribute that is stored outside its record. */
export interface Stream {
  type: number;
  /** How much of it has been written. Infinity where the record does not tell. */
  initialized: number;
  runs: Run[];
}

export interface FileRecord {
  inUse: boolean;
  streams: Stream[];
}

/** Reads a record of the MFT. Null unless it is whole. */
export function parseRecord(stored: Uint8Array, clusterSize: number): FileRecord | null {
  const record = hasText(stored, 0, "FILE") ? undoFixups(stored) : null;
  if (!record) return null;
  const streams: Stream[] = [];
  for (let at = u16(record, 20); at + 24 <= record.length && u32(record, at) !== END_OF_ATTRIBUTES;) {
    const length = u32(record, at + 4);
    if (length < 24 || at + length > record.length) return null;
    const attribute = record.subarray(at, at + length);
    if (u8(attribute, 8) !== 0) {
      // Only a stream's first piece has sizes, and those of a compressed one do not count stored bytes.
      const sized = u64(attribute, 16) === 0 && u8(attribute, 12) === 0;
      streams.push({
        type: u32(attribute, 0),
        initialized: sized ? u64(attribute, 56) : Infinity,
        runs: parseRuns(attribute, clusterSize),
      });
    }
    at += length;
  }
  return { inUse: (u16(record, 22) & 1) !== 0, streams };
}

/** On disk, each sector ends in a stamp that reveals a torn write. The real bytes are in the header. */
function undoFixups(stored: Uint8Array): Uint8Array | null {
  const record = new Uint8Array(stored);
  const table = u16(stored, 4);
  for (let sector = 1; sector * SECTOR <= record.length; sector++) {
    const at = sector * SECTOR - 2;
    if (u16(stored, at) !== u16(stored, table)) return null;
    record[at] = u8(stored, table + 2 * sector);
    record[at + 1] = u8(stored, table + 2 * sector + 1);
  }
  return record;
}

function parseRuns(attribute: Uint8Array, clusterSize: number): Run[] {
  const runs: Run[] = [];
  let offset = u64(attribute, 16) * clusterSize;
  let start = 0;
  for (let at = u16(attribute, 32); u8(attribute, at) !== 0;) {
    const lengthWidth = u8(attribute, at) & 15;
    const stepWidth = u8(attribute, at) >> 4;
    const length = integer(attribute, at + 1, lengthWidth, false) * clusterSize;
    start += integer(attribute, at + 1 + lengthWidth, stepWidth, true) * clusterSize;
    if (length <= 0 || start < 0) break;
    // A run with no position is a hole.
    if (stepWidth > 0) runs.push({ start, end: start + length, offset });
    offset += length;
    at += 1 + lengthWidth + stepWidth;
  }
  return runs;
}

function integer(bytes: Uint8Array, at: number, width: number, isSigned: boolean): number {
  let value = isSigned && width > 0 && u8(bytes, at + width - 1) >= 0x80 ? -1 : 0;
  for (let index = width - 1; index >= 0; index--) value = value * 256 + u8(bytes, at + index);
  return value;
}
