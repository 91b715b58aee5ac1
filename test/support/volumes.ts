// Synthetic disks, and the ways that tests damage them.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import type { BuiltEntry, BuiltVolume } from "../../src/testing/index.js";
import { scratch } from "./corpus.js";

/** Text files in a few folders. The label is in every path and every content, so that a mix-up shows. */
export function sampleFiles(label: string, folders = 4, filesInEach = 5): Record<string, string> {
  const paths = Array.from({ length: folders * filesInEach }, (_, n) => `${label}-${n % folders}/file-${n}.txt`);
  return Object.fromEntries(paths.map((path, n) => [path, `This is ${path}.\n`.repeat(3 + ((n * 37) % 150))]));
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
