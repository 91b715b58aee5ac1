import { hasText, u32be, u64be } from "../../format/bytes.js";
import { type ByteSource, peek } from "../source.js";

const SECTOR = 512;
const TRAILER_SIZE = 512;
const Field = { ownSize: 0x08, dataLength: 0x20, resourceFork: 0x28, propertyList: 0xd8, sectors: 0x1ec };
/** Room for a code signature, between the tables and the trailer. */
const MAX_GAP = 2 ** 20;

/**
 * Whether a file is an Apple disk image whose data is not the disk as it is: some is compressed, or left out.
 * One that stores every sector is a raw image with a trailer.
 */
export function isPackedUdif(file: ByteSource): boolean {
  const at = file.size - TRAILER_SIZE;
  const trailer = peek(file, at, TRAILER_SIZE);
  if (!hasText(trailer, 0, "koly") || u32be(trailer, Field.ownSize) !== TRAILER_SIZE) return false;
  // The tables of chunks. A trailer that is far from them belongs to a file at the end of a raw disk.
  const hasTables = [Field.resourceFork, Field.propertyList].some((field) => {
    const [start, length] = [u64be(trailer, field), u64be(trailer, field + 8)];
    return length > 0 && at - (start + length) <= MAX_GAP;
  });
  return hasTables && u64be(trailer, Field.dataLength) !== u64be(trailer, Field.sectors) * SECTOR;
}
