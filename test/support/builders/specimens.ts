// Structures as the kernel and mke2fs wrote them, cut from the corpus.
import { readFileSync } from "node:fs";
import { unpack } from "../corpus.js";

/** `features` is one group of 4 KiB blocks. The search for its parts uses none of the code under test. */
const features = unpack("features");
const disk = readFileSync(features.image);
const { entries } = features.truth.volumes[0]!;
const BLOCK = 4096;

export function truthOf(path: string) {
  return entries.find((entry) => entry.path === path)!;
}

export function block(number: number): Buffer {
  return Buffer.from(disk.subarray(number * BLOCK, (number + 1) * BLOCK));
}

/** After the superblock, the descriptors and their reserve come 16 places for block bitmaps and 16 for inode bitmaps. */
const TABLE = (2 + features.truth.volumes[0]!.geometry.reservedDescriptorBlocks + 32) * BLOCK;

export function inodeBytes(path: string): Buffer {
  const start = TABLE + (truthOf(path).inode - 1) * 256;
  return Buffer.from(disk.subarray(start, start + 256));
}

/** The block that the first extent of a file or folder starts with. */
export function firstBlock(path: string): Buffer {
  return block(inodeBytes(path).readUInt32LE(0x3c));
}

/** The first block below the root of an extent tree. */
export function extentBlock(path: string): Buffer {
  return block(inodeBytes(path).readUInt32LE(0x38));
}

/** Every block of the journal that has this type. */
export function journalBlocks(type: number): { number: number; bytes: Buffer }[] {
  const numbers = Array.from({ length: disk.length / BLOCK }, (_, number) => number);
  return numbers
    .filter(
      (number) => disk.readUInt32BE(number * BLOCK) === 0xc03b3998 && disk.readUInt32BE(number * BLOCK + 4) === type,
    )
    .map((number) => ({ number, bytes: block(number) }));
}

const nested = unpack("nested");
const guest = nested.truth.volumes[1]!;

/** The image inside `nested` is healthy, so it has what the wiped disks lack. */
export const healthy = {
  geometry: guest.geometry,
  start: readFileSync(nested.image).subarray(guest.offset, guest.offset + 2 * BLOCK),
};

/** A copy with one little-endian field changed. */
export function changed(bytes: Uint8Array, offset: number, size: number, value: number): Buffer {
  const copy = Buffer.from(bytes);
  copy.writeUIntLE(value, offset, size);
  return copy;
}
