// The tags of an MP3 file: ID3v2.2 to 2.4 at its start, and ID3v1 at its end.
import { hasText, latin1, u32be, u8 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { decode, decodeUtf16, label, MAX_LABEL, trackOf } from "../strings.js";

const UNSYNCHRONISED = 0x80;
const EXTENDED_HEADER = 0x40;
const MAX_FRAMES = 128;
const V1_SIZE = 128;

/** A number of seven bits to a byte. */
function syncsafe(bytes: Uint8Array, at: number): number {
  return [0, 1, 2, 3].reduce((value, index) => value * 128 + (u8(bytes, at + index) & 127), 0);
}

function frameText(body: Uint8Array, version: number, flags: number): string | undefined {
  // Compressed, encrypted or in a group.
  if (flags & (version === 4 ? 0x4c : 0xe0)) return undefined;
  if (version === 4 && flags & 2) body = body.filter((byte, at, all) => byte !== 0 || all[at - 1] !== 0xff);
  if (version === 4 && flags & 1) body = body.subarray(4);
  return label((body[0] === 1 || body[0] === 2 ? decodeUtf16 : decode)(body.subarray(1)));
}

function version2(content: Content): Statements {
  const header = read(content, 0, 14);
  const version = u8(header, 3);
  const flags = u8(header, 5);
  if (!hasText(header, 0, "ID3") || version < 2 || version > 4 || (version < 4 && flags & UNSYNCHRONISED)) return {};
  const end = 10 + syncsafe(header, 6);
  const headerSize = version === 2 ? 6 : 10;
  let at = 10;
  if (flags & EXTENDED_HEADER) at += version === 4 ? syncsafe(header, 10) : 4 + u32be(header, 10);
  const stated: Statements = {};
  for (let count = 0; count < MAX_FRAMES && at + headerSize <= end && !(stated.title && stated.track); count++) {
    const frame = read(content, at, headerSize);
    if (!frame[0]) break;
    const id = latin1(frame, 0, version === 2 ? 3 : 4);
    const size = version === 2 ? u32be(frame, 2) & 0xffffff : version === 3 ? u32be(frame, 4) : syncsafe(frame, 4);
    const frameFlags = u8(frame, 9);
    const text = (): string | undefined =>
      frameText(read(content, at + headerSize, Math.min(size, 4 * MAX_LABEL)), version, frameFlags);
    if (id === "TIT2" || id === "TT2") stated.title = text();
    else if (id === "TRCK" || id === "TRK") stated.track = trackOf(text());
    at += headerSize + size;
  }
  return stated;
}

function version1(content: Content): Statements {
  const tag = read(content, content.size - V1_SIZE, V1_SIZE);
  if (!hasText(tag, 0, "TAG")) return {};
  return { title: label(decode(tag.subarray(3, 33))), track: (tag[125] === 0 && tag[126]) || undefined };
}

export function id3Statements(content: Content): Statements {
  const stated = version2(content);
  if (stated.title) return stated;
  const { title, track } = version1(content);
  return { title, track: stated.track ?? track };
}
