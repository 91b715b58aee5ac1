import { hasText, u32 } from "../bytes.js";

/** A magic and a checksum. */
export const XATTR_HEADER_LENGTH = 8;
const MODULUS = 0xffff;

/**
 * The value in a file that holds an attribute. Its checksum is the Internet one before folding. Machines differ in how
 * they carry and in their byte order, so only the folded sum is compared, either way round.
 */
export function parseXattrFile(file: Uint8Array): Uint8Array | null {
  if (file.length < XATTR_HEADER_LENGTH || !hasText(file, 0, "AXFR")) return null;
  const value = file.subarray(XATTR_HEADER_LENGTH);
  const sum = value.reduce((total, byte, index) => total + (index % 2 ? byte * 256 : byte), 0);
  return [sum % MODULUS, (sum * 256) % MODULUS].includes(u32(file, 4) % MODULUS) ? value : null;
}
