import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BLOCK_SIZES, type Geometry, groupCount, inodeTableBlocks } from "../../../src/format/ext/geometry.js";
import { GroupLayout } from "../../../src/volume/mkfs/group-layout.js";
import { type MkfsChoices, predictGeometry } from "../../../src/volume/mkfs/predict.js";
import { type MkfsProfile, PROFILES } from "../../../src/volume/mkfs/profiles.js";

const [MIB, GIB, TIB] = [2 ** 20, 2 ** 30, 2 ** 40];

function profile(name = "ext4"): MkfsProfile {
  return PROFILES.find((candidate) => candidate.name === name)!;
}

interface Sample {
  title: string;
  bytes: number;
  profile?: string;
  choices?: MkfsChoices;
  packed?: boolean;
  geometry: Partial<Geometry>;
  /** Block bitmap, inode bitmap and inode table, by group. */
  places: Record<number, [number, number, number]>;
}

/** Every number here was printed by dumpe2fs for a volume that mke2fs 1.47.0 made. */
const SAMPLES: Sample[] = [
  {
    title: "a table that steps over a backup, and a short last flex group",
    bytes: 300 * MIB,
    geometry: { blockSize: 1024, blockCount: 307200, inodesPerGroup: 2024, reservedDescriptorBlocks: 256 },
    places: { 0: [261, 277, 293], 15: [276, 292, 8453], 37: [262150, 262156, 264687] },
  },
  {
    title: "a last flex group of one",
    bytes: 2176 * MIB,
    geometry: { blockSize: 4096, inodesPerGroup: 8192, reservedDescriptorBlocks: 271 },
    places: { 15: [288, 304, 7985], 16: [524288, 524304, 524320] },
  },
  {
    title: "the defaults before 64-bit mode",
    bytes: 300 * MIB,
    profile: "ext4-1.42",
    geometry: { inodeSize: 128, descriptorSize: 32, inodesPerGroup: 2024 },
    places: { 1: [261, 277, 545], 37: [262150, 262156, 263422] },
  },
  {
    title: "ext2",
    bytes: GIB,
    profile: "ext2/3",
    geometry: { flexSize: 1, reservedDescriptorBlocks: 63 },
    places: { 0: [65, 66, 67], 1: [32833, 32834, 32835], 2: [65536, 65537, 65538] },
  },
  {
    title: "block numbers past 32 bits",
    bytes: 20 * TIB,
    geometry: { blockCount: 5368709120, inodesPerGroup: 2048, reservedDescriptorBlocks: 0 },
    places: { 0: [2561, 2577, 2593], 163839: [5368184847, 5368184863, 5368186784] },
  },
  {
    title: "groups shrunk to hold more inodes",
    bytes: GIB,
    choices: { inodeRatio: 2048 },
    geometry: { blocksPerGroup: 17336, inodesPerGroup: 32768 },
    places: { 15: [258, 274, 31915] },
  },
  {
    title: "the cap on group size, and a dropped last group",
    bytes: 9 * GIB,
    choices: { blockSize: 8192 },
    geometry: { blockCount: 1179504, blocksPerGroup: 65528 },
    places: { 17: [1048449, 1048451, 1049476] },
  },
  {
    title: "bigalloc",
    bytes: 9 * GIB,
    choices: { clusterBlocks: 16 },
    geometry: { blocksPerGroup: 524288, inodesPerGroup: 29504, reservedDescriptorBlocks: 71 },
    places: { 4: [77, 82, 7459] },
  },
  {
    title: "meta_bg",
    bytes: 300 * MIB,
    choices: { metaGroups: true },
    geometry: { firstMetaGroup: 0, reservedDescriptorBlocks: 0 },
    places: { 0: [3, 19, 35], 16: [131074, 131090, 131106] },
  },
  {
    title: "packed metadata with sparse_super2",
    bytes: 300 * MIB,
    choices: { backups: "sparse2" },
    packed: true,
    geometry: { backups: [1, 37] },
    places: { 0: [261, 299, 337], 15: [276, 314, 8453], 37: [298, 336, 19585] },
  },
];

describe("the mkfs predictor", () => {
  it.each(SAMPLES)("reproduces $title", (sample) => {
    const geometry = predictGeometry(sample.bytes, profile(sample.profile), sample.choices)!;
    expect(geometry).toMatchObject(sample.geometry);
    const layout = new GroupLayout(geometry, { packed: sample.packed });
    for (const [group, [blockBitmap, inodeBitmap, inodeTable]] of Object.entries(sample.places)) {
      expect(layout.of(Number(group))).toEqual({ blockBitmap, inodeBitmap, inodeTable });
    }
  });

  it("takes forced values as they are", () => {
    const forced = { inodesPerGroup: 1000, reservedDescriptorBlocks: 7 };
    expect(predictGeometry(GIB, profile(), forced)).toMatchObject(forced);
  });

  it.each<[number, MkfsChoices]>([
    [0, {}],
    [NaN, {}],
    [Infinity, {}],
    [17 * TIB, { descriptorSize: 32 }],
    [GIB, { blockSize: 3000 }],
    [GIB, { inodeRatio: 0 }],
    [GIB, { blocksPerGroup: 32776 }],
    [GIB, { inodesPerGroup: 40000 }],
    [GIB, { backups: "all", resizeInode: true }],
  ])("refuses %d bytes with %j", (bytes, choices) => {
    expect(predictGeometry(bytes, profile(), choices)).toBeNull();
  });

  it("places no group that does not exist", () => {
    const layout = new GroupLayout(predictGeometry(GIB, profile())!);
    expect([-1, 0.5, 8, NaN].map((group) => layout.of(group))).toEqual([null, null, null, null]);
  });
});

describe("the mkfs predictor on absurd numbers", () => {
  const powerOfTwo = (most: number): fc.Arbitrary<number> => fc.nat(most).map((exponent) => 2 ** exponent);
  const anyNumber = fc.oneof(powerOfTwo(60), powerOfTwo(16), fc.nat(70_000), fc.double());

  it("gives a geometry of whole numbers or none", () => {
    const names = ["blockSize", "inodeSize", "inodeRatio", "inodeCount", "inodesPerGroup", "blocksPerGroup"];
    const moreNames = ["clusterBlocks", "flexSize", "descriptorSize", "reservedDescriptorBlocks"];
    const choices = fc.dictionary(fc.constantFrom(...names, ...moreNames), anyNumber, { maxKeys: 2 });
    const property = fc.property(anyNumber, fc.constantFrom(...PROFILES), choices, (...input) => {
      const numbers = Object.values(predictGeometry(...input) ?? {}).filter((value) => typeof value === "number");
      return numbers.every((value) => Number.isSafeInteger(value) && value >= 0);
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });

  it("places a table inside the volume or not at all", () => {
    const geometries = fc.record({
      blockSize: fc.constantFrom(...BLOCK_SIZES),
      blockCount: powerOfTwo(48),
      clusterBlocks: powerOfTwo(2),
      blocksPerGroup: fc.oneof(powerOfTwo(20), fc.nat(64)),
      inodesPerGroup: fc.oneof(powerOfTwo(20), fc.nat(64)),
      inodeSize: fc.constantFrom(0, 128, 256),
      flexSize: powerOfTwo(31),
      backups: fc.constantFrom<Geometry["backups"]>("sparse", "all", [1, 5]),
      descriptorSize: fc.constantFrom(0, 32, 64, 1024),
      reservedDescriptorBlocks: fc.oneof(fc.constant(0), fc.nat(65535)),
      firstMetaGroup: fc.constantFrom(null, 0, 3, 2 ** 31),
    });
    const property = fc.property(geometries, fc.nat(), fc.boolean(), (geometry, pick, packed) => {
      const places = new GroupLayout(geometry, { packed }).of(pick % groupCount(geometry));
      return places === null || places.inodeTable + inodeTableBlocks(geometry) <= geometry.blockCount;
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
