// Each of these ignores what follows the stream, and gives null if it is corrupt or yields more than `limit` bytes.
import { inflateRawSync, inflateSync } from "node:zlib";
import { Decompress } from "fzstd";
import { u32, u8 } from "../../format/bytes.js";

const ZSTD_MAGIC = 0xfd2fb528;
/** A chunk that needs a larger window is not decoded. */
const MAX_WINDOW = 8 * 2 ** 20;
/** A chunk with more is not decoded, as the decoder moves its whole window after each block. */
const MAX_BLOCKS = 1024;
const RUN_BLOCK = 1;

export function inflateChunk(packed: Uint8Array, limit: number, wrapper: "raw" | "zlib"): Uint8Array | null {
  try {
    // With one byte to spare, zlib fills a single buffer and nothing has to be joined.
    return (wrapper === "raw" ? inflateRawSync : inflateSync)(packed, { maxOutputLength: limit, chunkSize: limit + 1 });
  } catch {
    return null;
  }
}

/** The length of a frame's header, or null if it needs too much memory. The decoder allocates whatever a frame asks for. */
export function zstdHeaderLength(packed: Buffer, limit: number): number | null {
  if (packed.length < 16 || u32(packed, 0) !== ZSTD_MAGIC) return null;
  const flags = u8(packed, 4);
  const isOneSegment = (flags & 0x20) !== 0;
  const sizeBytes = [isOneSegment ? 1 : 0, 2, 4, 8][flags >> 6]!;
  const needsDictionary = (flags & 3) !== 0;
  if (needsDictionary || sizeBytes === 8) return null;
  const window = isOneSegment ? packed.readUIntLE(5, sizeBytes) : 2 ** (10 + (u8(packed, 5) >> 3));
  if (window > (isOneSegment ? limit : MAX_WINDOW)) return null;
  return (isOneSegment ? 5 : 6) + sizeBytes;
}

/** The length of the first frame, or null if decoding it would cost too much. */
function zstdFrameLength(packed: Buffer, limit: number): number | null {
  let at = zstdHeaderLength(packed, limit);
  if (at === null) return null;
  for (let block = 0; block < MAX_BLOCKS && at + 3 <= packed.length; block++) {
    const header = packed.readUIntLE(at, 3);
    at += 3 + (((header >> 1) & 3) === RUN_BLOCK ? 1 : header >> 3);
    if (header & 1) return at + (u8(packed, 4) & 4 ? 4 : 0);
  }
  return null;
}

export function unzstdChunk(packed: Buffer, limit: number): Uint8Array | null {
  const length = zstdFrameLength(packed, limit);
  if (length === null || length > packed.length) return null;
  const chunk = Buffer.allocUnsafe(limit);
  let filled = 0;
  try {
    new Decompress((block) => {
      // Throws when the chunk is full, which stops the decoder.
      chunk.set(block, filled);
      filled += block.length;
    }).push(packed.subarray(0, length), true);
  } catch {
    return null;
  }
  return chunk.subarray(0, filled);
}
