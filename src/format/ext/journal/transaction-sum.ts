import { u32be, u8 } from "../../bytes.js";

// Version 1 of the journal's checksums: one CRC32 of a transaction's descriptors and copies, kept in its commit block.

const POLYNOMIAL = 0x04c11db7;
const TYPE_CRC32 = 1;

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ POLYNOMIAL : crc << 1;
  return crc;
});

/** The sum that a commit block holds, or null if it has none. */
export function storedTransactionSum(commit: Uint8Array): number | null {
  return u8(commit, 0x0c) === TYPE_CRC32 && u8(commit, 0x0d) === 4 ? u32be(commit, 0x10) : null;
}

/** Sums blocks as they lie in the log. Unlike zlib's CRC32, it runs from the high bit down and is not inverted. */
export function transactionSum(blocks: Iterable<Uint8Array>): number {
  let crc = -1;
  for (const block of blocks) crc = extend(crc, block);
  return crc >>> 0;
}

function extend(crc: number, bytes: Uint8Array): number {
  for (let at = 0; at < bytes.length; at++) crc = (crc << 8) ^ TABLE[(crc >>> 24) ^ bytes[at]!]!;
  return crc;
}
