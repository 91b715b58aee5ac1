import { hasText, isZero, latin1, u64be, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read, roundUp } from "../walking.js";

const BLOCK = 512;
const RECORD = 20 * BLOCK;
/** Links, devices, directories and pipes, whose size field does not count bytes in the archive. */
const WITHOUT_DATA = "123456";
const HARD_LINK = "1";

function octal(header: Uint8Array, at: number, length: number): number {
  const digits = /^[ \0]*([0-7]*)(?:[ \0]|$)/.exec(latin1(header, at, at + length))?.[1];
  return digits === undefined ? NaN : parseInt(`0${digits}`, 8);
}

function sizeOf(header: Uint8Array): number {
  // GNU tar writes a size of 8 GiB or more in binary.
  return u8(header, 124) === 0x80 ? u64be(header, 128) : octal(header, 124, 12);
}

function isHeader(header: Uint8Array): boolean {
  if (header.length < BLOCK) return false;
  const stored = octal(header, 148, 8);
  if (!(stored > 0)) return false;
  let unsigned = 0;
  let high = 0;
  for (let at = 0; at < BLOCK; at++) {
    const byte = at >= 148 && at < 156 ? 32 : header[at]!;
    unsigned += byte;
    high += byte >> 7;
  }
  // Some old programs added the bytes as signed numbers.
  return (stored === unsigned || stored === unsigned - 256 * high) && sizeOf(header) >= 0;
}

function starts(head: Uint8Array): boolean {
  // Tested first, as it is cheap and v7 has no magic.
  if (!" 01234567".includes(String.fromCharCode(u8(head, 148)))) return false;
  return isHeader(head) && (hasText(head, 257, "ustar") || (u8(head, 0) !== 0 && octal(head, 100, 8) > 0));
}

/** The size that a pax header gives the next member. Of several, the last counts. */
function paxSize(content: Content, at: number, end: number): number | null {
  let size: number | null = null;
  while (at < end) {
    const record = /^(\d+) (?:size=(\d+)\n)?/.exec(latin1(read(content, at, Math.min(64, end - at))));
    if (!record || Number(record[1]) === 0) break;
    if (record[2] !== undefined) size = Number(record[2]);
    at += Number(record[1]);
  }
  return size;
}

/** In pax a hard link may carry its file's content again. Older programs state that size, and write nothing. */
function linkHasData(content: Content, data: number, size: number): boolean {
  const leadsOn = (at: number): boolean => isHeader(read(content, at, BLOCK)) || isZero(read(content, at, 2 * BLOCK));
  return size > 0 && !leadsOn(data) && leadsOn(data + roundUp(size, BLOCK));
}

function endFrom(content: Content, marker: number): Walk {
  const end = marker + 2 * BLOCK;
  if (end > content.size || !isZero(read(content, marker, 2 * BLOCK))) return brokenAt(marker, "none");
  const padded = roundUp(end, RECORD);
  // Many libraries do not pad. The checksums cover only headers, so nothing has vouched for the content.
  return ended(padded <= content.size && isZero(read(content, end, padded - end)) ? padded : end, "none");
}

function walk(content: Content): Walk | null {
  if (!starts(read(content, 0, BLOCK))) return null;
  let nextSize: number | null = null;
  for (let at = 0; ;) {
    const header = read(content, at, BLOCK);
    if (header.length < BLOCK) return brokenAt(at, "none");
    if (isZero(header)) return endFrom(content, at);
    if (!isHeader(header)) return brokenAt(at, "failed");
    const type = latin1(header, 156, 157);
    const describesNext = "xXgLK".includes(type);
    const stated: number = (describesNext ? null : nextSize) ?? sizeOf(header);
    let data = at + BLOCK;
    // The map of a GNU sparse file goes on in blocks that its size does not count.
    for (let more = type === "S" && u8(header, 482) !== 0; more; data += BLOCK) {
      more = u8(read(content, data, BLOCK), 504) === 1;
    }
    const hasData = !WITHOUT_DATA.includes(type) || (type === HARD_LINK && linkHasData(content, data, stated));
    const size = hasData ? stated : 0;
    const end = data + roundUp(size, BLOCK);
    if (end > content.size) return brokenAt(at, "none");
    if (type === "x" || type === "X") nextSize = paxSize(content, data, data + size);
    else if (!describesNext) nextSize = null;
    at = end;
  }
}

export const TAR: Format = {
  name: "tar",
  clues: { 148: [..." 01234567"].flatMap((first) => [..." 01234567"].map((second) => first + second)) },
  starts,
  walk,
};
