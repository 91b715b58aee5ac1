import { crc32 } from "../../util/crc.js";
import { asBuffer, hasText } from "../bytes.js";
import type { Content, Walk } from "./format.js";

export type Verdict = Walk["checksums"];

/** How much of a long stretch is read at once. */
export const PIECE = 128 * 1024;

export function verdictOf(matches: boolean): Verdict {
  return matches ? "passed" : "failed";
}

/** The verdict on two parts together: a file has passed only if all of it was checked. */
export function worse(first: Verdict, second: Verdict): Verdict {
  return first === "failed" || second === "passed" ? first : second;
}

export function ended(length: number, checksums: Verdict): Walk {
  return { length, complete: true, checksums };
}

export function brokenAt(length: number, checksums: Verdict): Walk {
  return { length, complete: false, checksums };
}

/** Like `Content.bytes`, for positions that come from the file and so may lie anywhere. */
export function read(content: Content, position: number, length: number): Uint8Array {
  const available = Math.min(length, content.size - position);
  return position >= 0 && available > 0 ? content.bytes(position, available) : new Uint8Array(0);
}

export function textAt(content: Content, position: number, text: string): boolean {
  return hasText(read(content, position, text.length), 0, text);
}

export function crcOfRange(content: Content, start: number, end: number, crc = 0): number {
  for (let at = start; at < end; at += PIECE) {
    crc = crc32(asBuffer(read(content, at, Math.min(PIECE, end - at))), crc);
  }
  return crc;
}

/** The table of a CRC that takes the high bit first, with each entry in the top `width` of 32 bits. */
export function highBitCrcTable(polynomial: number, width: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? polynomial << (32 - width) : 0);
    return crc;
  });
}

export function highBitCrc(table: Int32Array, bytes: Uint8Array, start: number, end: number, crc = 0): number {
  for (let at = start; at < end; at++) crc = (crc << 8) ^ table[(crc >>> 24) ^ bytes[at]!]!;
  return crc;
}

export function roundUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}
