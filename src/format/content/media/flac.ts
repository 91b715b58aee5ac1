import { hasText, join64, u16be, u32be, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read, textAt, type Verdict } from "../walking.js";
import { frameCrcMatches, frameHeader, type FrameHeader, frameLength, MAX_HEADER } from "./flac-frame.js";

const MAGIC = "fLaC";
const STREAM_INFO = 34;
const ID3V1 = 128;
/** The stream's header has 24 bits for the length of its longest frame. A longer one stops the walk. */
const MAX_FRAME = 2 ** 24;

function id3Length(head: Uint8Array): number {
  if (!hasText(head, 0, "ID3")) return 0;
  const size = [6, 7, 8, 9].reduce((sum, at) => sum * 128 + (u8(head, at) & 0x7f), 0);
  const hasFooter = u8(head, 5) & 0x10;
  return size + (hasFooter ? 20 : 10);
}

function starts(head: Uint8Array): boolean {
  const tag = id3Length(head);
  // Only the walk can see what follows a long tag.
  return hasText(head, tag, MAGIC) || (tag > 0 && tag + MAGIC.length > head.length);
}

function metadataEnd(content: Content, start: number): number | null {
  for (let at = start; ;) {
    const word = u32be(read(content, at, 4), 0);
    const type = (word >>> 24) & 0x7f;
    if ((type === 0) !== (at === start) || type === 127) return null;
    at += 4 + (word % 2 ** 24);
    if (at > content.size) return null;
    if (word >= 2 ** 31) return at;
  }
}

/** Reads `guess` bytes and then more and more, so that the cost follows the frame's real length. */
function frameAt(
  content: Content,
  at: number,
  header: FrameHeader,
  guess: number,
): { length: number; sound: boolean } | null {
  // Encoders store samples as they are rather than let them grow, so eight bytes for each is ample.
  const limit = Math.min(MAX_FRAME, content.size - at, 65536 + 8 * header.samples * header.depths.length);
  for (let window = guess; ; window *= 4) {
    const bytes = read(content, at, Math.min(window, limit));
    const length = frameLength(bytes, header);
    if (length !== null) return { length, sound: frameCrcMatches(bytes, length) };
    if (window >= limit) return null;
  }
}

function walk(content: Content): Walk | null {
  const start = id3Length(read(content, 0, 10));
  if (!textAt(content, start, MAGIC)) return null;
  const block = read(content, start + 4, 4 + STREAM_INFO);
  if (block.length < 4 + STREAM_INFO) return brokenAt(start, "none");
  if (u32be(block, 0) % 2 ** 31 !== STREAM_INFO) return null;
  const depth = ((u16be(block, 16) >> 4) & 31) + 1;
  // Zero if the encoder did not know it.
  const total = join64(u8(block, 17) & 15, u32be(block, 18));
  let at = metadataEnd(content, start + 4);
  if (at === null) return brokenAt(start, "none");
  let checksums: Verdict = "none";
  let samples = 0;
  let guess = 4096;
  let previous: FrameHeader | undefined;
  for (let header; (total === 0 || samples < total) && (header = frameHeader(read(content, at, MAX_HEADER), depth));) {
    // Each frame has a checksum of its own, so only the numbers show one that is out of place.
    if (previous && ![1, previous.samples].includes(header.number - previous.number)) return brokenAt(at, checksums);
    previous = header;
    const frame = frameAt(content, at, header, guess);
    if (!frame) return brokenAt(at, checksums);
    if (!frame.sound) return brokenAt(at, "failed");
    checksums = "passed";
    samples += header.samples;
    at += frame.length;
    guess = 2 * frame.length;
  }
  if (samples < total) return brokenAt(at, checksums);
  if (!textAt(content, at, "TAG")) return ended(at, checksums);
  return at + ID3V1 <= content.size ? ended(at + ID3V1, checksums) : brokenAt(at, checksums);
}

export const FLAC: Format = { name: "flac", clues: { 0: ["fL", "ID"] }, starts, walk };
