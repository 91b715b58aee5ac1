import { isZero, u16be, u32be, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

const END = 0x1b9;
const PACK = 0x1ba;
const SYSTEM_HEADER = 0x1bb;
const SECTOR = 512;
const VCD_SECTOR = 2324;
/** A Video CD leaves this many zeros at the end of a sector of sound. */
const VCD_GAP = 20;
/** After this many in a row, the stream is taken to have ended. */
const MAX_EMPTY_SECTORS = 256;

function ticks(top: number, middle: number, bottom: number): number {
  return top * 2 ** 30 + middle * 2 ** 15 + bottom;
}

/** The length of a pack header and its clock in 90 kHz ticks. */
function packOf(bytes: Uint8Array): { length: number; clock: number } | null {
  if (u32be(bytes, 0) !== PACK) return null;
  const [high, low] = [u32be(bytes, 4), u32be(bytes, 6)];
  if ((high & 0xc4000400) === 0x44000400 && low & 0x400 && (u8(bytes, 12) & 3) === 3) {
    const clock = ticks((high >>> 27) & 7, (high >>> 11) & 0x7fff, (low >>> 11) & 0x7fff);
    return { length: 14 + (u8(bytes, 13) & 7), clock };
  }
  if ((high & 0xf1000100) >>> 0 !== 0x21000100 || (low & 0x180) !== 0x180) return null;
  return { length: 12, clock: ticks((high >>> 25) & 7, u16be(bytes, 5) >> 1, u16be(bytes, 7) >> 1) };
}

/** The system header tells a stream's first pack from most of its others. */
function starts(head: Uint8Array): boolean {
  const pack = packOf(head);
  return pack !== null && u32be(head, pack.length) === SYSTEM_HEADER;
}

/** Steps over the empty sectors with which a Video CD keeps its rate, if the stream goes on after them. */
function afterEmptySectors(content: Content, start: number, clock: number): number {
  let at = start;
  const limit = Math.min(content.size, start + MAX_EMPTY_SECTORS * VCD_SECTOR);
  while (at < limit && isZero(read(content, at, VCD_SECTOR))) at += VCD_SECTOR;
  return (packOf(read(content, at, 14))?.clock ?? 0) > clock ? at : start;
}

function walk(content: Content): Walk | null {
  if (!starts(read(content, 0, 32))) return null;
  let at = 0;
  let clock = 0;
  let packets = 0;
  let inPack = 0;
  for (;;) {
    const header = read(content, at, 32);
    const code = u32be(header, 0);
    if (code === END) return packets > 0 ? ended(at + 4, "none") : null;
    const pack = packOf(header);
    let next: number;
    if (pack) {
      // The end code is often left out, so a clock that runs back is the only sign of the next file.
      if (at % SECTOR === 0 && pack.clock < clock && starts(header)) break;
      clock = pack.clock;
      next = at + pack.length;
      inPack = 0;
    } else if (code === PACK) {
      return brokenAt(at, "none");
    } else if (code >= SYSTEM_HEADER && code <= 0x1ff) {
      next = at + 6 + u16be(header, 4);
      inPack++;
      if (code !== SYSTEM_HEADER) packets++;
    } else if ((at + VCD_GAP) % VCD_SECTOR === 0 && header.length >= VCD_GAP && isZero(header, 0, VCD_GAP)) {
      next = at + VCD_GAP;
    } else {
      next = at % VCD_SECTOR === 0 ? afterEmptySectors(content, at, clock) : at;
      if (next === at) break;
    }
    if (next > content.size) return brokenAt(at, "none");
    at = next;
  }
  if (packets === 0) return null;
  return inPack > 0 ? ended(at, "none") : brokenAt(at, "none");
}

/** MPEG-1 system streams and MPEG-2 program streams, such as a DVD's VOB files. */
export const MPEG_PROGRAM: Format = { name: "mpeg-ps", clues: { 2: ["\x01\xba"] }, starts, walk };
