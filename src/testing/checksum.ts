import { crc32c } from "../util/crc.js";

/** CRC32C as ext4 chains it, with no inversion at either end. A number counts as four little-endian bytes. */
export function chain(seed: number, ...parts: (Uint8Array | number)[]): number {
  let crc = ~seed >>> 0;
  for (const part of parts) crc = crc32c(typeof part === "number" ? littleEndian(part) : part, crc);
  return ~crc >>> 0;
}

function littleEndian(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}
