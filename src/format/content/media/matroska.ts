import { hasText, u32, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, crcOfRange, ended, read, textAt, type Verdict, verdictOf, worse } from "../walking.js";

const MAGIC = "\x1a\x45\xdf\xa3";
const DOC_TYPE = 0x4282;
const SEGMENT = 0x18538067;
const TRACKS = 0x1654ae6b;
const TRACK_ENTRY = 0xae;
const TRACK_NUMBER = 0xd7;
const CLUSTER = 0x1f43b675;
const TIMESTAMP = 0xe7;
const SIMPLE_BLOCK = 0xa3;
const BLOCK_GROUP = 0xa0;
const BLOCK = 0xa1;
const VOID = 0xec;
const CRC = 0xbf;
const MAX_TRACKS = 1024;
/** Bounds the search among the children of one element. */
const MAX_FIELDS = 64;
/** The others are the seek head, info, cues, attachments, chapters and tags. */
const IN_SEGMENT = new Set([TRACKS, CLUSTER, 0x114d9b74, 0x1549a966, 0x1c53bb6b, 0x1941a469, 0x1043a770, 0x1254c367]);
/** The others are the position, the previous size, silent tracks and encrypted blocks. */
const IN_CLUSTER = new Set([TIMESTAMP, SIMPLE_BLOCK, BLOCK_GROUP, VOID, CRC, 0xa7, 0xab, 0x5854, 0xaf]);

interface Element {
  id: number;
  body: number;
  /** Infinity if the writer did not know the size. */
  end: number;
}

function widthOf(firstByte: number): number {
  return Math.clz32(firstByte) - 23;
}

function elementAt(content: Content, at: number): Element | null {
  const header = read(content, at, 12);
  const idWidth = widthOf(u8(header, 0));
  const sizeWidth = widthOf(u8(header, idWidth));
  if (idWidth > 4 || sizeWidth > 8 || idWidth + sizeWidth > header.length) return null;
  let id = 0;
  for (let index = 0; index < idWidth; index++) id = id * 256 + u8(header, index);
  let size = u8(header, idWidth) & (0xff >> sizeWidth);
  let unknown = size === 0xff >> sizeWidth;
  for (let index = idWidth + 1; index < idWidth + sizeWidth; index++) {
    size = size * 256 + u8(header, index);
    unknown &&= u8(header, index) === 0xff;
  }
  const body = at + idWidth + sizeWidth;
  return { id, body, end: unknown ? Infinity : body + size };
}

/** Where the children of an element of known size stop making sense. */
function childrenEnd(content: Content, parent: Element): number {
  let at = parent.body;
  for (let child; at < parent.end && (child = elementAt(content, at)); at = child.end) {
    if (child.end > Math.min(parent.end, content.size) || (parent.id === CLUSTER && !IN_CLUSTER.has(child.id))) break;
  }
  return at;
}

function childOf(content: Content, parent: Element, id: number): Element | null {
  let at = parent.body;
  for (let count = 0; count < MAX_FIELDS && at < parent.end; count++) {
    const child = elementAt(content, at);
    if (!child || child.end > parent.end) break;
    if (child.id === id) return child;
    at = child.end;
  }
  return null;
}

function addTrackNumbers(content: Content, tracks: Element, numbers: Set<number>): void {
  for (let at = tracks.body, entry; at < tracks.end && (entry = elementAt(content, at)); at = entry.end) {
    const field = entry.id === TRACK_ENTRY ? childOf(content, entry, TRACK_NUMBER) : null;
    if (!field || field.end - field.body > 8 || numbers.size === MAX_TRACKS) continue;
    numbers.add(read(content, field.body, field.end - field.body).reduce((sum, byte) => sum * 256 + byte, 0));
  }
}

/** Strict, because one random byte in 128 is the ID of a block. */
function isBlock(content: Content, element: Element, tracks: Set<number>): boolean {
  const block = element.id === BLOCK_GROUP ? childOf(content, element, BLOCK) : element;
  if (block?.id !== (element.id === BLOCK_GROUP ? BLOCK : SIMPLE_BLOCK)) return false;
  const header = read(content, block.body, 11);
  const width = widthOf(u8(header, 0));
  let track = u8(header, 0) & (0xff >> width);
  for (let index = 1; index < width; index++) track = track * 256 + u8(header, index);
  const known = (width === 1 && track >= 1 && track <= 32) || (width <= 8 && tracks.has(track));
  const size = element.end - element.body;
  return known && (u8(header, width + 2) & 0x70) === 0 && size >= width + 3 && size < 2 ** 26;
}

/** A cluster of unknown size ends at the first thing that cannot be in it. */
function openClusterEnd(content: Content, cluster: Element, limit: number, tracks: Set<number>): number {
  let end = cluster.body;
  for (let at = end, child; at < limit && (child = elementAt(content, at)); at = child.end) {
    if (!IN_CLUSTER.has(child.id)) return IN_SEGMENT.has(child.id) ? at : end;
    if (isBlock(content, child, tracks)) end = child.end;
    // Padding has any size, and counts only once something sound follows it.
    else if (child.id !== VOID && child.end - child.body > 8) break;
  }
  return end;
}

function checksumOf(content: Content, element: Element): Verdict {
  const first = elementAt(content, element.body);
  if (first?.id !== CRC || first.end !== first.body + 4 || first.end > element.end) return "none";
  return verdictOf(u32(read(content, first.body, 4), 0) === crcOfRange(content, first.end, element.end));
}

function segmentOf(content: Content): Element | null {
  const header = elementAt(content, 0);
  if (!header || !textAt(content, 0, MAGIC) || header.end > 1024) return null;
  let known = false;
  for (let at = header.body, child; at < header.end && (child = elementAt(content, at)); at = child.end) {
    known ||= child.id === DOC_TYPE && (textAt(content, child.body, "matroska") || textAt(content, child.body, "webm"));
  }
  let segment = elementAt(content, header.end);
  if (segment?.id === VOID) segment = elementAt(content, segment.end);
  return known && segment?.id === SEGMENT ? segment : null;
}

function walk(content: Content): Walk | null {
  const segment = segmentOf(content);
  if (!segment) return null;
  const open = segment.end === Infinity;
  let at = segment.body;
  const tracks = new Set<number>();
  let hasTracks = false;
  let hasClusters = false;
  let checksums: Verdict = "passed";
  const verdict = (): Verdict => (hasClusters ? checksums : worse(checksums, "none"));
  while (at < segment.end) {
    const element = elementAt(content, at);
    if (!element) break;
    if (element.id === CLUSTER && element.end === Infinity) {
      element.end = openClusterEnd(content, element, segment.end, tracks);
      checksums = worse(checksums, "none");
      if (element.end > Math.min(segment.end, content.size)) return brokenAt(at, verdict());
    } else if (IN_SEGMENT.has(element.id)) {
      if (element.end > segment.end) break;
      const sound = childrenEnd(content, element);
      if (sound !== element.end) return brokenAt(element.id === CLUSTER ? sound : at, worse(verdict(), "none"));
      if (element.id === TRACKS) addTrackNumbers(content, element, tracks);
      const own = checksumOf(content, element);
      // The clusters are the content, so other elements may go without a checksum.
      if (element.id === CLUSTER || own === "failed") checksums = worse(checksums, own);
    } else {
      const next = elementAt(content, element.end)?.id ?? 0;
      const leadsOn = element.end === segment.end || IN_SEGMENT.has(next) || (next === VOID && !open);
      if (!leadsOn || (element.id !== VOID && element.id !== CRC)) break;
      if (element.end > Math.min(segment.end, content.size)) break;
    }
    hasTracks ||= element.id === TRACKS;
    hasClusters ||= element.id === CLUSTER;
    at = element.end;
  }
  return hasTracks && (open ? hasClusters : at === segment.end) ? ended(at, verdict()) : brokenAt(at, verdict());
}

/** WebM too. */
export const MATROSKA: Format = {
  name: "matroska",
  clues: { 0: ["\x1a\x45"] },
  starts: (head) => hasText(head, 0, MAGIC),
  walk,
};
