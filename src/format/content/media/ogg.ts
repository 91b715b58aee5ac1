import { hasText, u32, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, highBitCrc, highBitCrcTable, read, type Verdict, worse } from "../walking.js";

const CAPTURE = "OggS\0";
const FIRST = 2;
const LAST = 4;
const HEADER = 27;
/** With more streams than this, the walk stops. */
const MAX_STREAMS = 65536;
const TABLE = highBitCrcTable(0x04c11db7, 32);
const BLANK_CRC = new Uint8Array(4);

interface Page {
  flags: number;
  serial: number;
  sequence: number;
  length: number;
}

function pageAt(content: Content, at: number): Page | null {
  const header = read(content, at, HEADER + 255);
  if (!hasText(header, 0, CAPTURE)) return null;
  const segments = u8(header, 26);
  let length = HEADER + segments;
  for (let index = 0; index < segments; index++) length += u8(header, HEADER + index);
  return { flags: u8(header, 5), serial: u32(header, 14), sequence: u32(header, 18), length };
}

function crcMatches(page: Uint8Array): boolean {
  const head = highBitCrc(TABLE, BLANK_CRC, 0, 4, highBitCrc(TABLE, page, 0, 22));
  return highBitCrc(TABLE, page, 26, page.length, head) >>> 0 === u32(page, 22);
}

function walk(content: Content): Walk | null {
  /** The number of each stream's last page. */
  const seen = new Map<number, number>();
  const open = new Set<number>();
  let checksums: Verdict = "passed";
  let at = 0;
  for (let page; (page = pageAt(content, at)); at += page.length) {
    // A chained stream has a new serial number, and any other page a known one. The rest is another file's.
    if (Boolean(page.flags & FIRST) === seen.has(page.serial)) break;
    if (at + page.length > content.size) return brokenAt(at, checksums);
    if (!crcMatches(read(content, at, page.length))) checksums = "failed";
    if (page.flags & FIRST) {
      if (seen.size === MAX_STREAMS) return null;
      open.add(page.serial);
    } else {
      const step = (page.sequence - seen.get(page.serial)!) | 0;
      if (step <= 0) break;
      // A recording of a broadcast skips from the headers to where it joined. No checksum speaks for what is left out.
      if (step > 1) checksums = worse(checksums, "none");
    }
    seen.set(page.serial, page.sequence);
    if (page.flags & LAST) open.delete(page.serial);
  }
  return at > 0 && open.size === 0 ? ended(at, checksums) : brokenAt(at, checksums);
}

export const OGG: Format = {
  name: "ogg",
  clues: { 0: ["Og"] },
  starts: (head) => hasText(head, 0, CAPTURE) && (u8(head, 5) & FIRST) !== 0,
  walk,
};
