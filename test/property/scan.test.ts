import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { Threads } from "../../src/image/threads.js";
import { openImage } from "../../src/image/open.js";
import type { Findings } from "../../src/scan/findings.js";
import { WINDOW_SIZE } from "../../src/scan/kernel.js";
import { Scan } from "../../src/scan/scan.js";
import { buildInode, buildVolume } from "../../src/testing/index.js";
import { unpack } from "../support/corpus.js";
import { noise } from "../support/builders/noise.js";
import { sourceOf } from "../support/recover.js";
import { diskOf, sampleFiles, saved } from "../support/builders/volumes.js";

const SIZE = 2 * WINDOW_SIZE + 1001;

it("finds a planted inode once, at any offset and with any times, owner and permissions", async () => {
  const time = fc.integer({ min: -(2 ** 31), max: 2 ** 33 });
  const id = fc.nat(2 ** 32 - 1);
  const fields = fc.record({
    mode: fc.nat(0o7777).map((bits) => 0o100000 | bits),
    uid: id,
    gid: id,
    generation: id,
    times: fc.record({ atime: time, mtime: time, ctime: time }),
  });
  const places = fc.integer({ min: 4096, max: SIZE }).chain((chunkSize) => {
    const nearEdge = fc.tuple(fc.constantFrom(0, chunkSize, WINDOW_SIZE, SIZE), fc.integer({ min: -260, max: 8 }));
    const offset = fc.oneof(fc.nat(SIZE), { weight: 3, arbitrary: nearEdge.map(([edge, shift]) => edge + shift) });
    return fc.record({
      chunkSize: fc.constant(chunkSize),
      offset: offset.map((at) => Math.max(0, Math.min(at, SIZE - 256))),
    });
  });
  const background = noise(1, SIZE);
  const property = fc.asyncProperty(fields, places, async (inode, { chunkSize, offset }) => {
    const planted = buildInode({ ...inode, extents: [{ logical: 0, physical: 1234, length: 2 }] });
    const { image } = openImage(sourceOf(diskOf([0, background], [offset, planted])));
    const { inodes } = await new Scan(new Threads(image, null, 1), { chunkSize }).run();
    const found = Array.from(inodes.address, (address, index) => [
      address,
      inodes.generation[index],
      inodes.firstBlock[index],
    ]);
    expect(found.filter(([address]) => address === offset)).toEqual([[offset, inode.generation, 1234]]);
    // A part of an inode can pass for one with no extent header. The noise around it must not.
    expect(inodes.address.filter((address) => Math.abs(address - offset) >= 256)).toHaveLength(0);
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

it("finds the same with any chunk size and any number of workers", async () => {
  const shifted = buildVolume({ files: sampleFiles("shifted"), extents: false }).bytes;
  const real = readFileSync(unpack("features").image).subarray(0, 12 * 2 ** 20);
  const { image, location, files } = openImage(saved(diskOf([0, real], [real.length + 333, shifted])));
  const pools = [1, 2, 3].map((size) => new Threads(image, location, size));
  // Far quicker than a deep comparison of typed arrays. Quiet areas end where chunks do, and only save reading.
  const plain = (findings: Findings) => JSON.stringify({ ...findings, quietAreas: null });
  try {
    const whole = await new Scan(pools[0]!, { chunkSize: image.size }).run();
    const { inodes, directories, extentBlocks, journalBlocks, superblocks } = whole;
    for (const kind of [inodes, directories, extentBlocks, journalBlocks, superblocks])
      expect(kind.address.length).toBeGreaterThan(0);
    const chunkSize = fc.oneof(
      fc.integer({ min: 30_000, max: 3_000_000 }),
      fc.integer({ min: 8, max: 300 }).map((blocks) => blocks * 4096),
    );
    const property = fc.asyncProperty(chunkSize, fc.nat(2), async (chunkSize, threads) => {
      expect(plain(await new Scan(pools[threads]!, { chunkSize }).run()) === plain(whole)).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 24 });
  } finally {
    await Promise.all(pools.map((threads) => threads.close()));
    files.close();
  }
});
