// Volumes that are striped here, by the rules in md(4), and handed over with no superblock.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { noise } from "../support/builders/noise.js";
import { sha256, sourceOf } from "../support/recover.js";
import { stackBytes } from "../../corpus/stacks/unpack.js";
import { countHonest, expectVolumes, intactFiles, recoverStack } from "../support/stacks.js";

const KIB = 1024;
const BLOCK = 4096;
const GEOMETRY = { blockSize: BLOCK, blockCount: 4096, blocksPerGroup: 32768, inodesPerGroup: 512 };

interface Shape {
  count: number;
  chunk: number;
  dataOffset: number;
  parity?: { isLeft: boolean; isSymmetric: boolean };
}

function stripe(bytes: Uint8Array, { count, chunk, dataOffset, parity }: Shape): Buffer[] {
  const width = parity ? count - 1 : count;
  const rows = Math.ceil(bytes.length / chunk / width);
  const disks = Array.from({ length: count }, () => Buffer.alloc(dataOffset + rows * chunk));
  for (let index = 0; index * chunk < bytes.length; index++) {
    const [row, column] = [Math.floor(index / width), index % width];
    const [piece, at] = [bytes.subarray(index * chunk, (index + 1) * chunk), dataOffset + row * chunk];
    const p = !parity ? count : parity.isLeft ? count - 1 - (row % count) : row % count;
    disks[parity?.isSymmetric ? (p + 1 + column) % count : column + Number(column >= p)]!.set(piece, at);
    const sum = disks[p];
    if (sum) for (let byte = 0; byte < piece.length; byte++) sum[at + byte]! ^= piece[byte]!;
  }
  return disks;
}

const filesOf = (sizes: number[]) =>
  Object.fromEntries(sizes.map((size, index) => [`file-${1000 + index}`, noise(index, size)]));
const hashesOf = (files: Record<string, Buffer>) =>
  Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, sha256(bytes)]));
const SIZES = Array.from({ length: 300 }, (_, index) => 1 + (noise(-index, 4).readUInt32LE() % 80_000));

describe("an array with no records", () => {
  it("gives every file, whatever its geometry and wherever its volume starts", async () => {
    const files = filesOf(SIZES);
    const { bytes } = buildVolume({ files, geometry: GEOMETRY, superblocks: false, checksums: false });
    const cases = fc.record({
      count: fc.integer({ min: 3, max: 8 }),
      chunk: fc.constantFrom(4, 16, 64, 128, 512).map((size) => size * KIB),
      dataOffset: fc.constantFrom(0, 63, 272, 2048, 18432).map((sectors) => sectors * 512),
      parity: fc.option(fc.record({ isLeft: fc.boolean(), isSymmetric: fc.boolean() }), { nil: undefined, freq: 3 }),
      volumeOffset: fc.constantFrom(0, 0, 192 * KIB, 1024 * KIB),
      order: fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6, 7], { minLength: 8 }),
      isDegraded: fc.boolean(),
    });
    const property = fc.asyncProperty(cases, async ({ volumeOffset, order, isDegraded, ...shape }) => {
      const disks = stripe(Buffer.concat([Buffer.alloc(volumeOffset), bytes]), shape);
      const given = order.flatMap((role) => (disks[role] ? sourceOf(disks[role]) : []));
      const { output } = await recoverStack(given.slice(isDegraded && shape.parity ? 1 : 0));
      expect(Object.keys(intactFiles(output)).length).toBe(SIZES.length);
      expect(intactFiles(output)).toEqual(hashesOf(files));
    });
    await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 12), endOnFailure: true });
  }, 600_000);

  it("doubts just the files that depend on an order which nothing settles", async () => {
    const shape = { count: 4, chunk: 128 * KIB, dataOffset: 0 };
    const columnOf = (offset: number) => Math.floor(offset / shape.chunk) % shape.count;
    const placed = buildVolume({ files: filesOf(SIZES), geometry: GEOMETRY }).entries.filter(
      ({ type }) => type === "file",
    );
    // A file that fills its last block is no landmark. So there is none on the two disks that have no inodes.
    const first = columnOf(placed[0]!.inodeAddress);
    const isSettled = (offset: number) => [first, (first + 1) % shape.count].includes(columnOf(offset));
    const sizes = placed.map(({ ranges }, index) => {
      const { offset, length } = ranges.at(-1)!;
      return isSettled(offset + length - 1) ? SIZES[index]! : Math.ceil(SIZES[index]! / BLOCK) * BLOCK;
    });
    const files = filesOf(sizes);
    const { bytes } = buildVolume({ files, geometry: { ...GEOMETRY } });
    const [a, b, c, d] = stripe(Buffer.concat([bytes]), shape).map(sourceOf);
    for (const given of [
      [a!, b!, c!, d!],
      [d!, c!, b!, a!],
    ]) {
      const { output, layers } = await recoverStack(given);
      expect(layers[0]!.array!.rivals).toBeGreaterThan(0);
      expect(countHonest(output, hashesOf(files))).toBeGreaterThan(20);
    }
  });

  it("is worked out from extent blocks, where no file has an end to show", async () => {
    const files = filesOf(SIZES.slice(0, 60).map((_, index) => (11 + index) * BLOCK));
    const { bytes } = buildVolume({ files, geometry: GEOMETRY, fragment: 2 });
    const { output } = await recoverStack(
      stripe(bytes, { count: 3, chunk: 64 * KIB, dataOffset: 0 })
        .reverse()
        .map(sourceOf),
    );
    expect(intactFiles(output)).toEqual(hashesOf(files));
  });

  it("vouches for nothing where there are too few landmarks", async () => {
    const files = filesOf([8, 40, 300, 90].map((blocks) => blocks * BLOCK));
    const { bytes } = buildVolume({ files, geometry: GEOMETRY });
    const { output } = await recoverStack(stripe(bytes, { count: 2, chunk: 512 * KIB, dataOffset: 0 }).map(sourceOf));
    expect(output.files.length).toBeGreaterThan(0);
    expect(countHonest(output, hashesOf(files))).toBe(0);
  });

  it.each([3, 5])("is not guessed at from a thin pool, which is read once its %i disks are stated", async (count) => {
    const { members, truth } = stackBytes("lvm-thin");
    const shape = { count, chunk: 512 * KIB, dataOffset: 1024 * KIB, parity: { isLeft: true, isSymmetric: true } };
    const disks = stripe(members[0]!, shape).map(sourceOf);
    const flags = {
      raidLevel: 5,
      raidChunk: shape.chunk,
      raidOffset: shape.dataOffset,
      raidOrder: [...disks.keys()],
    } as const;
    const { output, volumes } = await recoverStack(disks, flags);
    expectVolumes(output, volumes, truth.volumes);
    const unstated = await recoverStack(disks);
    expect([unstated.layers, intactFiles(unstated.output)]).toEqual([[], {}]);
  });

  it("keeps its stated geometry when it holds a virtual disk whose clusters are out of order", async () => {
    const CLUSTER = 64 * KIB;
    const guest = buildVolume({ files: filesOf(SIZES.map((size) => 1 + (size % 9000))), geometry: GEOMETRY }).bytes;
    const clusters = Array.from({ length: 48 }, (_, index) => guest.subarray(index * CLUSTER, (index + 1) * CLUSTER));
    const cases = fc.record({
      count: fc.integer({ min: 3, max: 6 }),
      chunk: fc.constantFrom(CLUSTER, 8 * CLUSTER),
      seed: fc.nat(),
    });
    const property = fc.asyncProperty(cases, async ({ count, chunk, seed }) => {
      // As in qcow2, neighbours mostly stay near each other.
      const places = clusters.map((bytes, index) => ({ bytes, key: index + noise(seed + index, 1)[0]! / 64 }));
      const files = { "guest.img": Buffer.concat(places.sort((a, b) => a.key - b.key).map(({ bytes }) => bytes)) };
      const { bytes } = buildVolume({ files, seed: 1, geometry: GEOMETRY });
      const disks = stripe(bytes, { count, chunk, dataOffset: 0, parity: { isLeft: true, isSymmetric: true } });
      const { layers, notices } = await recoverStack(disks.map(sourceOf), {
        raidLevel: 5,
        raidChunk: chunk,
        raidOffset: 0,
        raidOrder: [...disks.keys()],
      });
      expect([layers[0]!.array!.source, notices.filter((notice) => /^Array|geometry/.test(notice))]).toEqual([
        "user",
        [],
      ]);
    });
    await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 6), endOnFailure: true });
  });

  it("is not made up from disks that have nothing to do with each other", async () => {
    const trees = [filesOf(SIZES), filesOf(SIZES.toReversed())];
    const { output, layers } = await recoverStack(
      trees.map((files, seed) => sourceOf(buildVolume({ files, seed, geometry: GEOMETRY }).bytes)),
    );
    expect(layers).toEqual([]);
    expect([1, 2].map((volume) => intactFiles(output, volume))).toEqual(trees.map(hashesOf));
  });
});
