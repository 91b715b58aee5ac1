import { hasText, u32, u8 } from "../bytes.js";
import type { Content, Format, Walk } from "./format.js";
import { brokenAt, crcOfRange, ended, read, textAt, type Verdict, verdictOf, worse } from "./walking.js";

const MAGIC = "\x1a\x45\xdf\xa3";
const DOC_TYPE = 0x4282;
const SEGMENT = 0x18538067;
const TRACKS = 0x1654ae6b;
const CLUSTER = 0x1f43b675;
const TIMESTAMP = 0xe7;
const SIMPLE_BLOCK = 0xa3;
const BLOCK_GROUP = 0xa0;
const BLOCK = 0xa1;
const VOID = 0xec;
const CRC = 0xbf;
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

/** Strict, because one random byte in 128 is the ID of a block. */
function isBlock(content: Content, element: Element): boolean {
  const block = element.id === BLOCK_GROUP ? elementAt(content, element.body) : element;
  if (block?.id !== (element.id === BLOCK_GROUP ? BLOCK : SIMPLE_BLOCK)) return false;
  const header = read(content, block.body, 4);
  const track = u8(header, 0) - 0x80;
  const size = element.end - element.body;
  return track >= 1 && track <= 32 && (u8(header, 3) & 0x70) === 0 && size >= 4 && size < 2 ** 26;
}

/** A cluster of unknown size ends at the first thing that cannot be in it. */
function openClusterEnd(content: Content, cluster: Element, limit: number): number {
  let end = cluster.body;
  for (let at = end, child; at < limit && (child = elementAt(content, at)); at = child.end) {
    if (!IN_CLUSTER.has(child.id)) return IN_SEGMENT.has(child.id) ? at : end;
    if (isBlock(content, child)) end = child.end;
    else if (child.end - child.body > 8) break;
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
  let hasTracks = false;
  let hasClusters = false;
  let checksums: Verdict = "passed";
  const verdict = (): Verdict => (hasClusters ? checksums : worse(checksums, "none"));
  while (at < segment.end) {
    const element = elementAt(content, at);
    if (!element) break;
    if (element.id === CLUSTER && element.end === Infinity) {
      element.end = openClusterEnd(content, element, segment.end);
      checksums = worse(checksums, "none");
      if (element.end > Math.min(segment.end, content.size)) return brokenAt(at, verdict());
    } else if (IN_SEGMENT.has(element.id)) {
      if (element.end > segment.end) break;
      const sound = childrenEnd(content, element);
      if (sound !== element.end) return brokenAt(element.id === CLUSTER ? sound : at, worse(verdict(), "none"));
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
  clues: { 0: "\x1a" },
  starts: (head) => hasText(head, 0, MAGIC),
  walk,
};
