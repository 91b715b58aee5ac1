// Vorbis comments, which FLAC, Ogg Vorbis and Opus files keep their tags in.
import { hasText, u32, u32be, u8 } from "../../bytes.js";
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { decode, label, MAX_LABEL, trackOf } from "../strings.js";

const COMMENT_BLOCK = 4;
const LAST_BLOCK = 0x80;
const MAX_PARTS = 32;
const MAX_COMMENTS = 256;
const MAX_SIZE = 16 * 1024;

function comments(bytes: Uint8Array): Statements {
  const stated: Statements = {};
  let at = 8 + u32(bytes, 0);
  for (let left = Math.min(MAX_COMMENTS, u32(bytes, at - 4)); left > 0; left--) {
    const end = at + 4 + u32(bytes, at);
    if (end > bytes.length) break;
    const comment = end - at > 4 * MAX_LABEL ? "" : decode(bytes.subarray(at + 4, end));
    if (/^title=/i.test(comment)) stated.title ??= label(comment.slice(6));
    else if (/^tracknumber=/i.test(comment)) stated.track ??= trackOf(comment.slice(12));
    at = end;
  }
  return stated;
}

export function flacStatements(content: Content): Statements {
  for (let at = 4, count = 0; count < MAX_PARTS && at < content.size; count++) {
    const header = read(content, at, 4);
    const type = u8(header, 0);
    const length = u32be(header, 0) & 0xffffff;
    if ((type & ~LAST_BLOCK) === COMMENT_BLOCK) return comments(read(content, at + 4, Math.min(length, MAX_SIZE)));
    if (type & LAST_BLOCK) break;
    at += 4 + length;
  }
  return {};
}

/** The comments start a page, after the first page of each stream. Only those on that page are read. */
export function oggStatements(content: Content): Statements {
  for (let at = 0, count = 0; count < 4; count++) {
    const header = read(content, at, 27 + 255);
    if (!hasText(header, 0, "OggS")) break;
    const segments = header.subarray(27, 27 + u8(header, 26));
    const length = segments.reduce((sum, size) => sum + size, 0);
    at += 27 + segments.length;
    const body = read(content, at, Math.min(length, MAX_SIZE));
    const mark = ["\x03vorbis", "OpusTags", "\x81theora"].find((text) => hasText(body, 0, text));
    if (mark) return comments(body.subarray(mark.length));
    if (count > 0 && (u8(body, 0) & ~LAST_BLOCK) === COMMENT_BLOCK) return comments(body.subarray(4));
    at += length;
  }
  return {};
}
