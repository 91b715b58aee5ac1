import { hasText, latin1, u32, u32be, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read, textAt } from "../walking.js";

/** Kilobits a second for layers I, II and III. Index 0 is the free format, whose frames state no length. */
const MPEG1_RATES = [
  [0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];
const LOW_RATES = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const MPEG2_RATES = [[0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256], LOW_RATES, LOW_RATES];
const FREQUENCIES = [44100, 48000, 32000];
/** The sync word, version, layer and frequency, which all frames of a file share. */
const SHARED_BITS = 0xfffe0c00;
const MIN_UNTAGGED_FRAMES = 5;
/** At each end of a file. Further tags are not skipped. */
const MAX_TAGS = 4;
const SECTOR = 512;

/** Zero if this is no frame header. */
function frameLength(header: number): number {
  if (header >>> 21 !== 0x7ff) return 0;
  const version = (header >>> 19) & 3;
  const layer = 4 - ((header >>> 17) & 3);
  const rate = (version === 3 ? MPEG1_RATES : MPEG2_RATES)[layer - 1]?.[(header >>> 12) & 15];
  const base = FREQUENCIES[(header >>> 10) & 3];
  if (version === 1 || !rate || !base || (header & 3) === 2) return 0;
  const frequency = base / (version === 3 ? 1 : version === 2 ? 2 : 4);
  const padding = (header >>> 9) & 1;
  if (layer === 1) return 4 * (Math.floor((12000 * rate) / frequency) + padding);
  return Math.floor(((layer === 3 && version !== 3 ? 72000 : 144000) * rate) / frequency) + padding;
}

function follows(first: number, header: number): boolean {
  return ((first ^ header) & SHARED_BITS) === 0 && frameLength(header) > 0;
}

function id3Length(head: Uint8Array): number {
  if (!hasText(head, 0, "ID3") || u8(head, 3) < 2 || u8(head, 3) > 4 || u32be(head, 6) & 0x80808080) return 0;
  return [6, 7, 8, 9].reduce((sum, at) => sum * 128 + u8(head, at), 0) + (u8(head, 5) & 0x10 ? 20 : 10);
}

/** The count in the empty frame that encoders put first: zero if it is left out, null in any other frame. */
function statedFrames(content: Content, at: number): number | null {
  const frame = read(content, at, 56);
  if (hasText(frame, 36, "VBRI")) return u32be(frame, 50);
  const tag = [13, 21, 36].find((place) => hasText(frame, place, "Xing") || hasText(frame, place, "Info"));
  if (tag === undefined) return null;
  return u8(frame, tag + 7) & 1 ? u32be(frame, tag + 8) : 0;
}

/** An APE tag without a header shows itself only by the footer after its items. */
function bareApeLength(content: Content, start: number): number {
  for (let at = start, items = 0; items < 256; items++) {
    const item = read(content, at, 8 + 256);
    if (hasText(item, 0, "APETAGEX")) return u32(item, 12) === at + 32 - start ? at + 32 - start : 0;
    const key = /^[ -~]{2,255}/.exec(latin1(item, 8))?.[0];
    if (!key || u32(item, 4) > 7) break;
    at += 9 + key.length + u32(item, 0);
  }
  return 0;
}

function trailerLength(content: Content, at: number): number {
  const head = read(content, at, 32);
  if (hasText(head, 0, "APETAGEX") && u8(head, 23) & 0x20) return 32 + u32(head, 12);
  // Only a tag with a footer may come last. Any other starts the next file.
  if (u8(head, 5) & 0x10 && id3Length(head) > 0) return id3Length(head);
  if (hasText(head, 0, "TAG")) return hasText(head, 3, "+") && textAt(content, at + 227, "TAG") ? 227 : 128;
  if (!hasText(head, 0, "LYRICSBEGIN")) return bareApeLength(content, at);
  const footer = /LYRICS(200|END)TAG/.exec(latin1(read(content, at, 65536)));
  return footer ? footer.index + 9 : 0;
}

function starts(head: Uint8Array): boolean {
  if (head[0] !== 0xff) return id3Length(head) > 0;
  const header = u32be(head, 0);
  const length = frameLength(header);
  // An array of one repeated number would pass for any count of frames.
  if (length === 0 || header === u32be(head, 4) || header === u32be(head, 8)) return false;
  return length + 4 > head.length || follows(header, u32be(head, length));
}

function walk(content: Content): Walk | null {
  if (!starts(read(content, 0, 512))) return null;
  let at = 0;
  for (let tags = 0; tags < MAX_TAGS; tags++) at += id3Length(read(content, at, 10));
  const tagged = at > 0;
  // Some taggers pad beyond the size that they state.
  if (tagged) at += Math.max(0, read(content, at, 4096).findIndex(Boolean));
  const first = u32be(read(content, at, 4), 0);
  const stated = statedFrames(content, at) ?? 0;
  let frames = 0;
  let cut = false;
  for (let header; follows(first, (header = u32be(read(content, at, 4), 0))); frames++) {
    if (frames > 0 && at % SECTOR === 0 && statedFrames(content, at) !== null) break;
    cut = at + frameLength(header) > content.size;
    if (cut) break;
    at += frameLength(header);
  }
  if (frames < (tagged ? 2 : MIN_UNTAGGED_FRAMES)) return null;
  cut ||= content.size - at < 4 && textAt(content, at, "\xff");
  if (cut || frames < stated) return brokenAt(at, "none");
  for (let tags = 0, length; tags < MAX_TAGS && (length = trailerLength(content, at)) > 0; tags++) {
    if (at + length > content.size) return brokenAt(at, "none");
    const isLast = length === 128 && textAt(content, at, "TAG");
    at += length;
    if (isLast) break;
  }
  return ended(at, "none");
}

/** Layers I and II too. */
export const MP3: Format = {
  name: "mp3",
  clues: { 0: ["ID", ...Array.from({ length: 32 }, (_, low) => String.fromCharCode(0xff, 0xe0 + low))] },
  starts,
  walk,
};
