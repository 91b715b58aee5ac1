// Synthetic disks, and the ways that tests damage them.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import type { BuiltEntry, BuiltVolume } from "../../../src/testing/index.js";
import { scratch } from "../corpus.js";
import { noise } from "./noise.js";

/** Text files in a few folders. The label is in every path and every content, so that a mix-up shows. */
export function sampleFiles(label: string, folders = 4, filesInEach = 5): Record<string, string> {
  const paths = Array.from({ length: folders * filesInEach }, (_, n) => `${label}-${n % folders}/file-${n}.txt`);
  return Object.fromEntries(paths.map((path, n) => [path, `This is ${path}.\n`.repeat(3 + ((n * 37) % 150))]));
}

/** Files of random bytes, a little over `size` each, in eight folders. */
export function noiseFiles(label: string, count: number, size: number): Record<string, Buffer> {
  const paths = Array.from({ length: count }, (_, n) => `${label}-${n % 8}/file-${n}.bin`);
  const seed = Buffer.from(label).reduce((sum, byte) => sum + byte, 0) * 10_000;
  return Object.fromEntries(paths.map((path, n) => [path, noise(seed + n, size + 100 + ((n * 37) % 800))]));
}

export function entryOf(volume: BuiltVolume, path: string): BuiltEntry {
  if (path === "") return volume.root;
  return volume.entries.find((entry) => entry.path === path) ?? expect.fail(`No entry for ${path}`);
}

/** A view, so that writing to it changes the volume. */
export function bytesAt({ bytes }: BuiltVolume, offset: number, length: number): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset + offset, length);
}

export function inodeOf(volume: BuiltVolume, path: string): Buffer {
  return bytesAt(volume, entryOf(volume, path).inodeAddress, volume.geometry.inodeSize);
}

export function firstBlockOf(volume: BuiltVolume, path: string): Buffer {
  return bytesAt(volume, entryOf(volume, path).ranges[0]!.offset, volume.geometry.blockSize);
}

/** Changes the directory entry of a path. A new name must not be longer. Checksums are left as they were. */
export function editEntry(volume: BuiltVolume, path: string, change: { name?: string; inode?: number }): void {
  const slash = path.lastIndexOf("/");
  const block = firstBlockOf(volume, path.slice(0, Math.max(0, slash)));
  const record = block.subarray(block.indexOf(path.slice(slash + 1)) - 8);
  expect(record.readUInt32LE(0)).toBe(entryOf(volume, path).inode);
  if (change.inode !== undefined) record.writeUInt32LE(change.inode, 0);
  if (change.name !== undefined) record[6] = record.fill(0, 8, 8 + record[6]!).write(change.name, 8, "latin1");
}

/** Deletes an inode as the kernel does, in a volume with extents and no checksums. Old kernels kept its map. */
export function deleteInode(volume: BuiltVolume, path: string, keepsMap = false): void {
  const inode = inodeOf(volume, path);
  inode.writeUInt32LE(inode.readUInt32LE(0x0c) + 60, 0x14); // i_dtime
  inode.writeUInt16LE(0, 0x1a); // i_links_count
  if (keepsMap) return;
  // i_size, i_blocks, eh_entries and the extents
  inode.fill(0, 0x04, 0x08).fill(0, 0x1c, 0x20).fill(0, 0x2a, 0x2c).fill(0, 0x34, 0x64);
}

/** Removes the directory entry of a path, and wipes it as a current kernel does. Checksums are left as they were. */
export function removeEntry(volume: BuiltVolume, path: string): void {
  editEntry(volume, path, { name: "", inode: 0 });
}

/** A disk with each part at its offset. Later parts cover earlier ones. */
export function diskOf(...parts: [offset: number, bytes: Uint8Array][]): Buffer {
  const disk = Buffer.alloc(Math.max(...parts.map(([offset, bytes]) => offset + bytes.length)));
  for (const [offset, bytes] of parts) disk.set(bytes, offset);
  return disk;
}

export function saved(bytes: Uint8Array | string): string {
  const image = join(scratch(), "disk.img");
  writeFileSync(image, bytes);
  return image;
}
