import { u32 } from "../../format/bytes.js";

const MODULUS = 65521;
/** Few enough bytes for both sums to stay below 2^31. */
const RUN = 3800;

export function adler32(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let low = 1;
  let high = 0;
  for (let at = start; at < end;) {
    for (const stop = Math.min(end, at + RUN); at < stop; at++) {
      low = (low + bytes[at]!) | 0;
      high = (high + low) | 0;
    }
    low %= MODULUS;
    high %= MODULUS;
  }
  return high * 65536 + low;
}

/** Whether the `length` bytes at `start` are followed by their checksum. */
export function isSealed(bytes: Uint8Array, length: number, start = 0): boolean {
  const end = start + length;
  return end + 4 <= bytes.length && adler32(bytes, start, end) === u32(bytes, end);
}
