import fc from "fast-check";
import { expect, it } from "vitest";
import { type BuiltVolume, buildVolume } from "../../src/testing/index.js";
import { noise } from "../support/builders/noise.js";
import { type Output, recover, sha256 } from "../support/recover.js";
import { bytesAt, entryOf, inodeOf } from "../support/builders/volumes.js";

const BLOCK = 1024;
const [EARLIER, LATER] = [1_600_000_000, 1_700_000_000];
const INODE = { size: 0x04, times: [0x08, 0x0c, 0x10, 0x90], dtime: 0x14, links: 0x1a, sectors: 0x1c };
const FIRST_EXTENT = { length: 0x38, start: 0x3c };

/** Whole blocks of noise, so that neither a format nor the padding gives an overwrite away. */
function filesOf(label: string, seed: number): Record<string, Buffer> {
  const sizes = [...noise(seed, 24)].map((byte) => (1 + (byte % 12)) * BLOCK);
  return Object.fromEntries(sizes.map((size, n) => [`${label}-${n % 3}/${n}.bin`, noise(seed * 100 + n, size)]));
}

/** A file that has lost its name may be any of those that were written. */
function wronglyIntact(output: Output, files: Record<string, Buffer>): string[] {
  const hashes = new Map(Object.entries(files).map(([path, content]) => [path, sha256(content)]));
  const any = new Set(hashes.values());
  return output.files
    .filter(({ verdict }) => verdict === "intact")
    .filter(({ path, sha256 }) => (hashes.has(path) ? hashes.get(path) !== sha256 : !any.has(sha256!)))
    .map(({ path }) => path);
}

/** Moves a file of one extent to other blocks, as if it had been created there later. */
function rewriteAt(volume: BuiltVolume, path: string, address: number, content: Buffer): void {
  const inode = inodeOf(volume, path);
  bytesAt(volume, address, content.length).set(content);
  inode.writeUInt32LE(content.length, INODE.size);
  inode.writeUInt32LE(content.length / 512, INODE.sectors);
  inode.writeUInt16LE(content.length / BLOCK, FIRST_EXTENT.length);
  inode.writeUInt32LE(address / BLOCK, FIRST_EXTENT.start);
  for (const field of INODE.times) inode.writeUInt32LE(LATER, field);
}

const seeds = fc.integer({ min: 1, max: 10_000 });

it("calls no wrong file intact, whatever range a later inode took", async () => {
  let intact = 0;
  const range = fc.record({ victim: fc.nat(23), skip: fc.nat(11), blocks: fc.integer({ min: 1, max: 30 }) });
  const property = fc.asyncProperty(seeds, range, fc.boolean(), async (seed, { victim, skip, blocks }, deleted) => {
    const files = filesOf("old", seed);
    const paths = Object.keys(files);
    const volume = buildVolume({ files: { ...files, "new.bin": "x" }, checksums: false, seed, time: EARLIER });
    for (const inode of deleted ? paths.map((path) => inodeOf(volume, path)) : []) {
      inode.writeUInt16LE(0, INODE.links);
      inode.writeUInt32LE(EARLIER + 60, INODE.dtime);
    }
    const { offset, length } = entryOf(volume, paths[victim]!).ranges[0]!;
    const content = noise(-seed, blocks * BLOCK);
    rewriteAt(volume, "new.bin", offset + ((skip * BLOCK) % length), content);

    const { output } = await recover(volume.bytes);
    expect(wronglyIntact(output, { ...files, "new.bin": content })).toEqual([]);
    intact += output.files.filter(({ verdict }) => verdict === "intact").length;
  });
  await fc.assert(property, { seed: 1, numRuns: 40, endOnFailure: true });
  // Doubting every file would satisfy the property. Each run has 25.
  expect(intact).toBeGreaterThan(40 * 12);
});

it("calls no wrong file intact, wherever a later volume was written", async () => {
  let damaged = 0;
  const property = fc.asyncProperty(seeds, fc.nat(80), fc.boolean(), async (seed, place, checksums) => {
    const [oldFiles, newFiles] = [filesOf("old", seed), filesOf("new", seed + 10_000)];
    const old = buildVolume({ files: oldFiles, checksums, seed, time: EARLIER });
    const later = buildVolume({ files: newFiles, checksums, seed: seed + 1, time: LATER });
    const start = place * 4096;
    const disk = Buffer.alloc(start + later.bytes.length + old.bytes.length);
    disk.set(old.bytes);
    // A quick format and its files write only the blocks that they use.
    for (let at = 0; at < later.bytes.length; at += BLOCK) {
      const block = bytesAt(later, at, BLOCK);
      if (block.some(Boolean)) disk.set(block, start + at);
    }

    const { output } = await recover(disk);
    expect(wronglyIntact(output, { ...oldFiles, ...newFiles })).toEqual([]);
    for (const [path, content] of Object.entries(newFiles))
      expect(output.line(path).sha256, path).toBe(sha256(content));
    damaged += output.files.filter(({ verdict }) => verdict === "damaged").length;
  });
  await fc.assert(property, { seed: 1, numRuns: 30, endOnFailure: true });
  expect(damaged).toBeGreaterThan(0);
});
