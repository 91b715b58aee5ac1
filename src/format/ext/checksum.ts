import { crc32c } from "../../util/crc.js";

const POLYNOMIAL = 0x82f63b78;

/** CRC32C as ext4 and its journal use it: chained, with no inversion at either end. */
export function rawCrc(state: number, bytes: Uint8Array): number {
  return ~crc32c(bytes, ~state >>> 0) >>> 0;
}

/** The same over one little-endian 32-bit word. */
export function rawCrcOfWord(state: number, word: number): number {
  let crc = state ^ word;
  for (let bit = 0; bit < 32; bit++) crc = (crc >>> 1) ^ (POLYNOMIAL & -(crc & 1));
  return crc >>> 0;
}

/** A linear map of 32 bits, as the image of each bit. */
type BitMatrix = Int32Array;

function multiply(matrix: BitMatrix, vector: number): number {
  let product = 0;
  for (let bit = 0; bit < 32; bit++) product ^= matrix[bit]! & -((vector >>> bit) & 1);
  return product;
}

/** Entry k undoes the CRC over 2^k zero bytes. */
const REWINDS: BitMatrix[] = [
  Int32Array.from({ length: 32 }, (_, bit) => {
    let crc = 1 << bit;
    // The polynomial's top bit is set, so the top bit of the state tells whether the last step applied it.
    for (let step = 0; step < 8; step++) crc = crc < 0 ? ((crc ^ POLYNOMIAL) << 1) | 1 : crc << 1;
    return crc;
  }),
];

function rewindSlowly(state: number, count: number): number {
  for (let power = 0; count > 0; power++, count >>>= 1) {
    const previous = REWINDS[power - 1];
    const matrix = (REWINDS[power] ??= previous!.map((column) => multiply(previous!, column)));
    if (count & 1) state = multiply(matrix, state);
  }
  return state >>> 0;
}

/** For the lengths that every inode needs: what each value of each byte of the state rewinds to. */
const REWIND_TABLES = new Map<number, Int32Array>();

/** The state from which `count` zero bytes lead to `state`. */
export function rewindZeros(state: number, count: number): number {
  if ((count & (count - 1)) !== 0) return rewindSlowly(state, count);
  let table = REWIND_TABLES.get(count);
  if (!table) {
    table = Int32Array.from({ length: 1024 }, (_, at) => rewindSlowly((at & 0xff) << (8 * (at >> 8)), count));
    REWIND_TABLES.set(count, table);
  }
  const low = table[state & 0xff]! ^ table[256 + ((state >>> 8) & 0xff)]!;
  return (low ^ table[512 + ((state >>> 16) & 0xff)]! ^ table[768 + (state >>> 24)]!) >>> 0;
}

/** Runs a checksum backward: the state from which `bytes` lead to `checksum`. */
export function undoCrc(checksum: number, bytes: Uint8Array): number {
  return rewindZeros(checksum ^ rawCrc(0, bytes), bytes.length);
}

export function seedOfUuid(uuid: Uint8Array): number {
  return rawCrc(0xffffffff, uuid);
}

/** The seed of every checksum that belongs to one inode: its own, and those of its directory and extent blocks. */
export function ownerSeed(volumeSeed: number, inodeNumber: number, generation: number): number {
  return rawCrcOfWord(rawCrcOfWord(volumeSeed, inodeNumber), generation);
}
