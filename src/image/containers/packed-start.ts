// The first bytes that a compressed file unpacks to. Each gives none if the file is not in its format.
import { constants, gunzipSync } from "node:zlib";
import { Decompress } from "fzstd";
import { hasText } from "../../format/bytes.js";
import { type ByteSource, peek } from "../source.js";
import { zstdHeaderLength } from "./decompress-chunk.js";

const NOTHING = new Uint8Array(0);
/** Enough for a header with a name, and the first codes. It unpacks to 2 MiB at most. */
const GZIP_HEAD = 2048;
/** Enough for a header and the largest block. */
const ZSTD_HEAD = 129 * 1024;
const MAX_ZSTD_SEGMENT = 8 * 2 ** 20;

export function gzipStart(file: ByteSource): Uint8Array {
  if (!hasText(peek(file, 0, 2), 0, "\x1f\x8b")) return NOTHING;
  try {
    return gunzipSync(peek(file, 0, Math.min(file.size, GZIP_HEAD)), { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return NOTHING;
  }
}

export function zstdStart(file: ByteSource): Uint8Array {
  if (zstdHeaderLength(peek(file, 0, 16), MAX_ZSTD_SEGMENT) === null) return NOTHING;
  const packed = peek(file, 0, ZSTD_HEAD);
  let start: Uint8Array = NOTHING;
  try {
    new Decompress((block) => {
      start = block;
      throw new Error("one block is enough");
    }).push(packed);
  } catch {
    // The decoder was stopped, or the stream is corrupt.
  }
  return start;
}
