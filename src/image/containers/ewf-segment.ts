import { hasText, latin1, u16, u32, u64 } from "../../format/bytes.js";
import type { Range } from "../../util/ranges.js";
import { peek } from "../source.js";
import { isSealed } from "./adler32.js";
import type { NamedSource } from "./container.js";
import { MAX_DISK_SIZE } from "./mapped-source.js";

export const EWF_SIGNATURE = "EVF\t\r\n\xff\0";
const FILE_HEADER = 13;
const DESCRIPTOR = 76;
const TABLE_HEADER = 24;
const ERRORS_HEADER = 520;
/** A section that passes any of these four is ignored. */
const MAX_SECTIONS = 2 ** 17;
const MAX_ENTRIES = 2 ** 22;
const MAX_ERRORS = 2 ** 20;
const MAX_CHUNK_SIZE = 2 ** 27;

export interface Media {
  size: number;
  sectorSize: number;
  chunkSize: number;
  /** The same in every segment of one acquisition. Zeros in the older variants. */
  setId: string;
}

export interface Table {
  file: NamedSource;
  count: number;
  /** `table` and `table2`, as far as their headers are sound. */
  copies: { entriesAt: number; base: number }[];
}

export interface Segment {
  file: NamedSource;
  media?: Media;
  /** In the order of the disk. Null stands for an unknown number of chunks whose table is lost. */
  tables: (Table | null)[];
  /** The bytes of the chunks that belong to the first null, if it is known where they are. */
  unlisted?: Range;
  /** Sectors that could not be read when the image was made. */
  errors: Range[];
  ending: "next" | "done" | "broken";
}

/** The number in a segment's header, or zero if the file is no segment. */
export function segmentNumber(file: NamedSource): number {
  const header = peek(file, 0, FILE_HEADER);
  return hasText(header, 0, EWF_SIGNATURE) ? u16(header, 9) : 0;
}

function readMedia(file: NamedSource, start: number, length: number): Media | undefined {
  // SMART has a short form, with a 32-bit count of sectors.
  const isShort = length < 1052;
  const bytes = peek(file, start, isShort ? 94 : 1052);
  const sectorSize = u32(bytes, 12);
  const chunkSize = u32(bytes, 8) * sectorSize;
  const size = (isShort ? u32(bytes, 16) : u64(bytes, 16)) * sectorSize;
  const isSane = chunkSize >= 512 && chunkSize <= MAX_CHUNK_SIZE && size <= MAX_DISK_SIZE;
  if (!isSane || !isSealed(bytes, bytes.length - 4)) return undefined;
  return { size, sectorSize, chunkSize, setId: isShort ? "" : bytes.toString("hex", 64, 80) };
}

function readTable(file: NamedSource, start: number, length: number): Table | null {
  const header = peek(file, start, TABLE_HEADER);
  const count = u32(header, 0);
  const fits = TABLE_HEADER + count * 4 <= Math.min(length, file.size - start);
  if (!isSealed(header, 20) || count > MAX_ENTRIES || !fits) return null;
  return { file, count, copies: [{ entriesAt: start + TABLE_HEADER, base: u64(header, 8) }] };
}

function readErrors(file: NamedSource, start: number, length: number): Range[] | null {
  const header = peek(file, start, ERRORS_HEADER);
  const count = u32(header, 0);
  if (!isSealed(header, ERRORS_HEADER - 4) || count > MAX_ERRORS || count * 8 > length) return null;
  const list = peek(file, start + ERRORS_HEADER, count * 8 + 4);
  if (count > 0 && !isSealed(list, count * 8)) return null;
  return Array.from({ length: count }, (_, index) => {
    const first = u32(list, index * 8);
    return { start: first, end: first + u32(list, index * 8 + 4) };
  });
}

/** Follows the chain of sections. Of each table, only the header is read. */
export function readSegment(file: NamedSource, complain: (what: string) => void): Segment {
  const segment: Segment = { file, tables: [], errors: [], ending: "broken" };
  const { tables } = segment;
  let chunks: Range | undefined;
  let previous = "";
  let hasErrors = false;
  for (let at = FILE_HEADER, count = 0; count < MAX_SECTIONS; count++) {
    const descriptor = peek(file, at, DESCRIPTOR);
    if (!isSealed(descriptor, DESCRIPTOR - 4)) break;
    const type = latin1(descriptor, 0, 16).split("\0")[0]!;
    if (type === "next" || type === "done") {
      segment.ending = type;
      break;
    }
    const start = at + DESCRIPTOR;
    const end = u64(descriptor, 16);
    if (type === "sectors") {
      // An acquisition that was interrupted has not yet filled in where its last chunks end.
      chunks = { start, end: end > start ? Math.min(end, file.size) : file.size };
      tables.push(null);
      if (tables.indexOf(null) === tables.length - 1) segment.unlisted = chunks;
    }
    if (end < start) break;
    if (type === "volume" || type === "disk" || type === "data") {
      segment.media ??= readMedia(file, start, end - start);
    } else if (type === "table" || type === "table2") {
      const table = readTable(file, start, end - start);
      const first = tables.at(-1);
      if (previous !== (type === "table" ? "sectors" : "table")) tables.push(table);
      else if (!first) tables[tables.length - 1] = table;
      else if (table?.count === first.count) first.copies.push(...table.copies);
      if (table && segment.unlisted === chunks) segment.unlisted = undefined;
    } else if (type === "error2" && !hasErrors) {
      hasErrors = true;
      const errors = readErrors(file, start, end - start);
      if (errors) segment.errors = errors;
      else complain("has a damaged list of the sectors that failed during acquisition, so those read as zeros");
    }
    previous = type;
    at = end;
  }
  if (segment.ending === "broken") {
    complain("is cut short or damaged. Copy it again if you can");
    tables.push(null);
  } else if (tables.includes(null)) {
    complain("has lost both copies of a table of chunks. Copy it again if you can");
  }
  return segment;
}
