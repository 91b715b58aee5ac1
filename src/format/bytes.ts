// Readers of integers and text in byte arrays.
// Reads past the end give zeros and never throw, so a parser checks only the bounds that carry meaning.

export function u8(bytes: Uint8Array, at: number): number {
  return bytes[at] ?? 0;
}

export function u16(bytes: Uint8Array, at: number): number {
  return bytes[at]! | (bytes[at + 1]! << 8);
}

export function u32(bytes: Uint8Array, at: number): number {
  return (bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24)) >>> 0;
}

export function u64(bytes: Uint8Array, at: number): number {
  return join64(u32(bytes, at + 4), u32(bytes, at));
}

export function u16be(bytes: Uint8Array, at: number): number {
  return (bytes[at]! << 8) | bytes[at + 1]!;
}

export function u32be(bytes: Uint8Array, at: number): number {
  return ((bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!) >>> 0;
}

export function u64be(bytes: Uint8Array, at: number): number {
  return join64(u32be(bytes, at), u32be(bytes, at + 4));
}

/** Joins two 32-bit halves. Exact below 2^53, which is beyond any real offset or size. */
export function join64(high: number, low: number): number {
  return high === 0 ? low : high * 2 ** 32 + low;
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Decodes bytes as text, one character to a byte. */
export function latin1(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return asBuffer(bytes).toString("latin1", start, end);
}

/** Whether the bytes at `at` are those of `text`, one character to a byte. */
export function hasText(bytes: Uint8Array, at: number, text: string): boolean {
  for (let index = 0; index < text.length; index++) if (bytes[at + index] !== text.charCodeAt(index)) return false;
  return true;
}

const ZEROS = Buffer.alloc(65536);

export function isZero(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
  end = Math.min(end, bytes.length);
  if (end - start <= 64) {
    for (let at = start; at < end; at++) if (bytes[at] !== 0) return false;
    return true;
  }
  // Most data shows at once that it is not zeros, without the cost of a native call.
  if (bytes[start] !== 0 || bytes[end - 1] !== 0) return false;
  for (let at = start; at < end; at += ZEROS.length) {
    const length = Math.min(ZEROS.length, end - at);
    if (ZEROS.compare(bytes, at, at + length, 0, length) !== 0) return false;
  }
  return true;
}

/** Whether all the bytes are the same. */
export function isUniform(bytes: Uint8Array): boolean {
  return bytes[0] === bytes.at(-1) && Buffer.compare(bytes.subarray(1), bytes.subarray(0, -1)) === 0;
}
