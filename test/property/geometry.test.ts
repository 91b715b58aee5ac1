import fc from "fast-check";
import { expect, it } from "vitest";
import { BLOCK_SIZES } from "../../src/format/ext/geometry.js";
import { Disk } from "../../src/index.js";
import { buildVolume } from "../../src/testing/index.js";
import { recover, sourceOf } from "../support/recover.js";
import { diskOf, sampleFiles } from "../support/builders/volumes.js";

const FILES = sampleFiles("folder", 6, 5);

const geometries = fc
  .record({
    // Large blocks make large images, so they come up less often.
    blockSize: fc.oneof({ weight: 8, arbitrary: fc.constantFrom(1024, 2048, 4096) }, fc.constantFrom(...BLOCK_SIZES)),
    inodeSize: fc.constantFrom(128, 256, 512, 1024),
    blocksPerGroup: fc.integer({ min: 32, max: 64 }).map((eighths) => 8 * eighths),
    inodesPerGroup: fc.constantFrom(16, 32, 48, 64),
    flexSize: fc.constantFrom(1, 2, 4, 16),
    backups: fc.constantFrom("sparse" as const, "all" as const),
    descriptorSize: fc.constantFrom(32, 64),
    reservedDescriptorBlocks: fc.constantFrom(0, 7, 31),
  })
  .map((geometry) => {
    const perBlock = geometry.blockSize / geometry.inodeSize;
    return { ...geometry, inodesPerGroup: Math.ceil(geometry.inodesPerGroup / perBlock) * perBlock };
  });

const cases = fc.record({
  geometry: geometries,
  checksums: fc.boolean(),
  extents: fc.boolean(),
  fragment: fc.constantFrom(undefined, 1),
  seed: fc.nat(1000),
  offset: fc.oneof(
    fc.nat(4096).map((sectors) => 512 * sectors),
    fc.nat(100_000),
  ),
});

const RUNS = { seed: 1, endOnFailure: true };

it("gets every file back from any geometry, with no superblock", async () => {
  const property = fc.asyncProperty(cases, async ({ offset, ...options }) => {
    const { bytes, geometry, entries } = buildVolume({ ...options, files: FILES, superblocks: false });
    const { volumes, output } = await recover(diskOf([offset, bytes]));
    expect(volumes).toHaveLength(1);
    expect(output.texts()).toEqual(FILES);
    for (const { path, inode } of entries.filter(({ type }) => type === "file")) {
      expect(output.line(path)).toMatchObject({ inode, verdict: "intact" });
    }

    const { parameters } = volumes[0]!;
    const { blockSize, inodeSize } = geometry;
    expect(parameters).toMatchObject({
      offset: { value: offset },
      blockSize: { value: blockSize },
      inodeSize: { value: inodeSize },
    });
  });
  await fc.assert(property, { ...RUNS, numRuns: 60 });
});

it("gives the size of a group wherever the evidence settles it", async () => {
  const property = fc.asyncProperty(cases, async ({ offset, ...options }) => {
    const { bytes, geometry } = buildVolume({ ...options, files: FILES, superblocks: false });
    const disk = new Disk(sourceOf(diskOf([offset, bytes])));
    const { volumes } = await disk.scan().finally(() => disk.close());
    for (const name of ["inodesPerGroup", "blocksPerGroup"] as const) {
      const { value, source } = volumes[0]!.parameters[name] ?? {};
      // Without flex_bg, each table gives away the start of its group. With it, other geometries may fit as well, and
      // then the choice must not be presented as a finding.
      const isSettled = geometry.flexSize === 1 || source === "structures" || source === "checksums";
      if (isSettled) expect(value, `${name} from ${source}`).toBe(geometry[name]);
    }
  });
  await fc.assert(property, { ...RUNS, numRuns: 40 });
});

it("gives every parameter of any geometry when only the first superblock is lost", async () => {
  const property = fc.asyncProperty(cases, async ({ offset, ...options }) => {
    const { bytes, geometry } = buildVolume({ ...options, files: FILES });
    const { volumes, output } = await recover(diskOf([offset, bytes.fill(0, 0, 2048)]));
    const {
      blockCount,
      backups,
      descriptorSize,
      blockSize,
      inodeSize,
      inodesPerGroup,
      blocksPerGroup,
      flexSize,
      reservedDescriptorBlocks,
    } = geometry;
    const values = Object.entries(volumes[0]!.parameters).map(([name, parameter]) => [name, parameter?.value]);
    expect(volumes).toMatchObject([{ superblock: "backup" }]);
    expect(Object.fromEntries(values)).toMatchObject({
      ...{ offset, blockSize, inodeSize, inodesPerGroup, blocksPerGroup, flexSize, reservedDescriptorBlocks },
      size: blockCount * blockSize,
      sparseSuper: backups === "sparse",
      is64Bit: descriptorSize === 64,
    });
    expect(output.texts()).toEqual(FILES);
  });
  await fc.assert(property, { ...RUNS, numRuns: 25 });
});
