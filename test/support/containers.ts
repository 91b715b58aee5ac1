import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { isZero } from "../../src/format/bytes.js";
import { DiskFiles } from "../../src/image/open-disk.js";
import { type ByteSource, Unreadable } from "../../src/image/source.js";

/** Opens a path through its container for the length of `use`. */
export function withDisk<Result>(path: string, use: (disk: ByteSource, files: DiskFiles) => Result): Result {
  const files = new DiskFiles();
  try {
    return use(files.open(path), files);
  } finally {
    files.close();
  }
}

/** Null if unreadable. The buffer starts dirty, so that a reader which leaves a hole unfilled is caught. */
export function tryRead(disk: ByteSource, position: number, length: number): Buffer | null {
  const bytes = Buffer.alloc(Math.min(length, disk.size - position), 0xa5);
  try {
    disk.read(bytes, position);
    return bytes;
  } catch (error) {
    if (error instanceof Unreadable) return null;
    throw error;
  }
}

/** Whatever can be read equals `raw`, and nextData skips only zeros. Gives the bytes in reads that failed. */
export function compareDisk(disk: ByteSource, raw: Buffer, step = 4096): number {
  expect(disk.size).toBe(raw.length);
  let lost = 0;
  for (let at = 0; at < raw.length; at += step) {
    const bytes = tryRead(disk, at, step);
    if (!bytes) lost += Math.min(step, raw.length - at);
    else if (!bytes.equals(raw.subarray(at, at + step))) expect.fail(`the ${step} bytes at ${at} differ`);
  }
  for (let at = 0; at < raw.length; at += step) {
    const next = disk.nextData?.(at) ?? at;
    if (!(next >= at && isZero(raw, at, next))) expect.fail(`nextData(${at}) gave ${next}, which skips data`);
    at = next;
  }
  return lost;
}

/** The container at `path` holds exactly `raw`, a file or bytes, and has nothing to complain of. Gives the containers' names. */
export function expectSameDisk(path: string, raw: string | Buffer): string[] {
  const truth = typeof raw === "string" ? readFileSync(raw) : raw;
  return withDisk(path, (disk, files) => {
    for (const step of [2 ** 20, 70_001, 4093]) expect(compareDisk(disk, truth, step)).toBe(0);
    expect(disk.missing?.() ?? []).toEqual([]);
    expect(files.notices).toEqual([]);
    return files.containers;
  });
}

/** The container at `path` has lost part of `raw`, and gives no wrong byte in its place. */
export function expectPartOfDisk(
  path: string,
  raw: string | Buffer,
): { lost: number; listed: number; notices: string[] } {
  const truth = typeof raw === "string" ? readFileSync(raw) : raw;
  return withDisk(path, (disk, files) => {
    const lost = compareDisk(disk, truth);
    expect(lost).toBeGreaterThan(0);
    let listed = 0;
    for (const { start, end } of disk.missing?.() ?? []) {
      expect([tryRead(disk, start, 1), tryRead(disk, end - 1, 1)]).toEqual([null, null]);
      listed += end - start;
    }
    return { lost, listed, notices: files.notices };
  });
}
