import { asBuffer, u16, u32, u64 } from "../bytes.js";
import type { Content } from "./format.js";
import { read, textAt } from "./walking.js";

export const LOCAL = "PK\x03\x04";
export const CENTRAL = "PK\x01\x02";
export const DESCRIPTOR = "PK\x07\x08";
export const END = "PK\x05\x06";
const END64 = "PK\x06\x06";
const LOCATOR64 = "PK\x06\x07";
const DIGITAL_SIGNATURE = "PK\x05\x05";
const SEE_ZIP64 = 0xffffffff;

/** What a local and a central header both say of a member. */
export interface Header {
  flags: number;
  method: number;
  crc: number;
  packed: number;
  size: number;
  /** Of the member's local header. */
  offset: number;
  /** Where this header ends. */
  end: number;
}

/** Replaces the fields that did not fit in 32 bits. */
function widen(header: Header, extra: Uint8Array, isLocal: boolean): Header {
  for (let at = 0; at + 4 <= extra.length; at += 4 + u16(extra, at + 2)) {
    if (u16(extra, at) !== 1) continue;
    // A local header has both sizes here, even if one of them did fit.
    const skipsSize = isLocal && header.size !== SEE_ZIP64 && u16(extra, at + 2) >= 16;
    let value = at + (skipsSize ? 12 : 4);
    for (const field of ["size", "packed", "offset"] as const) {
      if (header[field] !== SEE_ZIP64) continue;
      header[field] = u64(extra, value);
      value += 8;
    }
    break;
  }
  return header;
}

export function headerAt(content: Content, at: number, kind: typeof LOCAL | typeof CENTRAL): Header | null {
  const central = kind === CENTRAL;
  const length = central ? 46 : 30;
  if (at + length > content.size || !textAt(content, at, kind)) return null;
  const fields = read(content, at, length).subarray(central ? 8 : 6);
  const extra = at + length + u16(fields, 20);
  const extraLength = u16(fields, 22);
  const header = {
    flags: u16(fields, 0),
    method: u16(fields, 2),
    crc: u32(fields, 8),
    packed: u32(fields, 12),
    size: u32(fields, 16),
    offset: central ? u32(fields, 34) : at,
    end: extra + extraLength + (central ? u16(fields, 24) : 0),
  };
  return header.end > content.size ? null : widen(header, read(content, extra, extraLength), !central);
}

/** Where the archive ends, given where its central headers do. */
export function archiveEnd(content: Content, at: number): number | null {
  if (textAt(content, at, DIGITAL_SIGNATURE)) at += 6 + u16(read(content, at, 6), 4);
  if (textAt(content, at, END64)) at += 12 + u64(read(content, at, 12), 4);
  if (textAt(content, at, LOCATOR64)) at += 20;
  if (!textAt(content, at, END)) return null;
  const end = at + 22 + u16(read(content, at, 22), 20);
  return end <= content.size ? end : null;
}

/** Where the central directory starts, according to an end record among the content's last bytes. */
export function directoryFromTail(content: Content): number | null {
  const start = Math.max(0, content.size - 22 - 65535);
  const found = asBuffer(read(content, start, content.size - start)).lastIndexOf(END, undefined, "latin1");
  if (found < 0) return null;
  const at = start + found;
  if (!textAt(content, at - 20, LOCATOR64)) return u32(read(content, at, 22), 16);
  const end64 = u64(read(content, at - 20, 20), 8);
  return u64(read(content, end64, 56), 48);
}

/** Steps over the block that an APK has before its directory, and over the zeros that align it. */
export function afterSigningBlock(content: Content, at: number): number {
  if (textAt(content, at, CENTRAL)) return at;
  const zeros = read(content, at, 16384 + 8).findIndex((byte) => byte !== 0);
  // The block's size comes first, and its low bytes may be zeros too.
  for (let start = at + zeros; start >= Math.max(at, at + zeros - 3); start--) {
    const size = u64(read(content, start, 8), 0);
    const end = start + 8 + size;
    if (size >= 24 && textAt(content, end - 16, "APK Sig Block 42")) return end;
  }
  return at;
}
