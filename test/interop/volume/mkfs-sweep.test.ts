/** Compares the predictor with real mke2fs. MKFS_SWEEP_CASES and MKFS_SWEEP_SEED widen the random part. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { parseGeometry } from "../../../corpus/lib/truth.js";
import { BLOCK_SIZES, type Geometry, groupCount } from "../../../src/format/ext/geometry.js";
import { type GroupPlaces, GroupLayout } from "../../../src/volume/mkfs/group-layout.js";
import { type MkfsChoices, predictGeometry } from "../../../src/volume/mkfs/predict.js";
import { PROFILES } from "../../../src/volume/mkfs/profiles.js";

const [KIB, MIB, GIB, TIB] = [2 ** 10, 2 ** 20, 2 ** 30, 2 ** 40];
const RANDOM_CASES = Number(process.env.MKFS_SWEEP_CASES ?? 400);
const SEED = Number(process.env.MKFS_SWEEP_SEED ?? 1);
const ENV = { ...process.env, LC_ALL: "C", PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
const HAS_TOOLS = spawnSync("mke2fs", ["-V"], { env: ENV }).status === 0;
/** An ext4 host caps a file at 16 TiB, and tmpfs does not. */
const HAS_TMPFS = existsSync("/dev/shm");
/** The layout was sound, and left no room for the first files. The predictor does not look that far. */
const FULL_AFTER_LAYOUT = /Could not allocate block.* while (creating|expanding|reserving)/;

interface Case {
  bytes: number;
  profile: string;
  choices?: MkfsChoices;
  packed?: boolean;
}

interface Formatted {
  geometry: Geometry;
  places: GroupPlaces[];
}

const EXT4 = "extent,huge_file,flex_bg,dir_nlink,extra_isize";

/** The mke2fs.conf of each generation, stated apart from the profiles so that a slip in those shows. */
const GENERATIONS: Record<string, { type: string; features: string; inodeSize: number; smallInodeSize: number }> = {
  ext4: { type: "ext4", features: `${EXT4},metadata_csum,64bit`, inodeSize: 256, smallInodeSize: 256 },
  "ext4-1.43": { type: "ext4", features: `${EXT4},metadata_csum,64bit`, inodeSize: 256, smallInodeSize: 128 },
  "ext4-1.42": { type: "ext4", features: `${EXT4},uninit_bg`, inodeSize: 256, smallInodeSize: 128 },
  "ext2/3": { type: "ext3", features: "has_journal", inodeSize: 256, smallInodeSize: 256 },
  "ext2/3-old": { type: "ext2", features: "filetype", inodeSize: 128, smallInodeSize: 128 },
};

function configuration(profile: string): string {
  const { type, features, inodeSize, smallInodeSize } = GENERATIONS[profile]!;
  const small = `blocksize = 1024\ninode_size = ${smallInodeSize}`;
  return `[defaults]
    base_features = sparse_super,large_file,filetype,resize_inode,dir_index,ext_attr
    blocksize = 4096
    inode_size = ${inodeSize}
    inode_ratio = 16384
    [fs_types]
    ${type} = {\nfeatures = ${features}\nauto_64-bit_support = ${type === "ext4" ? 1 : 0}\n}
    floppy = {\n${small}\ninode_ratio = 8192\n}
    small = {\n${small}\ninode_ratio = 4096\n}
    big = {\ninode_ratio = 32768\n}
    huge = {\ninode_ratio = 65536\n}\n`;
}

function mke2fsOptions({ bytes, profile, choices = {}, packed }: Case): string[] {
  const { clusterBlocks = 1, flexSize, backups, descriptorSize, resizeInode, metaGroups } = choices;
  const options = ["-q", "-F", "-t", GENERATIONS[profile]!.type];
  const features = ["^has_journal"];
  const extended = ["lazy_itable_init=1"];
  const flag = (name: string, value: number | undefined): void => {
    if (value !== undefined) options.push(name, String(value));
  };
  flag("-b", choices.blockSize);
  flag("-I", choices.inodeSize);
  flag("-i", choices.inodeRatio);
  flag("-N", choices.inodeCount);
  flag("-g", choices.blocksPerGroup && choices.blocksPerGroup / clusterBlocks);
  if (clusterBlocks > 1) {
    features.push("bigalloc", "extent");
    flag("-C", clusterBlocks * (choices.blockSize ?? (bytes < 512 * MIB ? 1024 : 4096)));
  }
  if (flexSize === 1) features.push("^flex_bg");
  else if (flexSize !== undefined) features.push("flex_bg");
  if (flexSize !== 1) flag("-G", flexSize);
  if (backups === "all") features.push("^sparse_super");
  if (backups === "sparse2") features.push("sparse_super2");
  if (metaGroups) features.push("meta_bg");
  if (resizeInode === false || backups === "all" || metaGroups) features.push("^resize_inode");
  if (descriptorSize === 32) features.push("^64bit");
  else if (descriptorSize !== undefined) {
    features.push("64bit", "extent");
    extended.push(`desc_size=${descriptorSize}`);
  }
  if (packed) extended.push("packed_meta_blocks=1");
  // Spares the host two bitmaps for every group, and moves nothing.
  if (bytes > 16 * GIB) features.push("uninit_bg");
  return [...options, "-O", features.join(","), "-E", extended.join(",")];
}

function parsePlaces(listing: string): GroupPlaces[] {
  return [...listing.matchAll(/:(\d+):(\d+):(\d+)$/gm)].map((row) => ({
    blockBitmap: Number(row[1]),
    inodeBitmap: Number(row[2]),
    inodeTable: Number(row[3]),
  }));
}

let folder: string;

/** What mke2fs made, or its complaint. */
function format(testCase: Case): Formatted | string {
  const image = join(folder, "image");
  const env = { ...ENV, MKE2FS_CONFIG: join(folder, "mke2fs.conf") };
  const run = (tool: string, options: string[]) =>
    spawnSync(tool, [...options, image], { env, encoding: "utf8", maxBuffer: GIB, timeout: 60_000 });
  writeFileSync(env.MKE2FS_CONFIG, configuration(testCase.profile));
  writeFileSync(image, "");
  truncateSync(image, testCase.bytes);
  const made = run("mke2fs", mke2fsOptions(testCase));
  if (made.status !== 0) return made.stderr.trim();
  const header = run("dumpe2fs", ["-h"]);
  if (header.stdout.includes("Block count") === false) return `unreadable: ${header.stderr}`;
  return { geometry: parseGeometry(header.stdout), places: parsePlaces(run("dumpe2fs", ["-g"]).stdout) };
}

function predict({ bytes, profile, choices }: Case): Geometry | null {
  return predictGeometry(
    bytes,
    PROFILES.find(({ name }) => name === profile)!,
    choices,
  );
}

function disagreement(testCase: Case, actual: Formatted | string): string | null {
  const geometry = predict(testCase);
  if (geometry === null) return typeof actual === "string" ? null : `refused ${JSON.stringify(actual.geometry)}`;
  // mke2fs ignores the option without flex_bg.
  const layout = new GroupLayout(geometry, { packed: testCase.packed && geometry.flexSize > 1 });
  const places = Array.from({ length: groupCount(geometry) }, (_, group) => layout.of(group));
  if (typeof actual === "string") {
    return places.includes(null) || FULL_AFTER_LAYOUT.test(actual) ? null : `mke2fs refused: ${actual}`;
  }
  if (!isDeepStrictEqual(geometry, actual.geometry)) return JSON.stringify({ geometry, actual: actual.geometry });
  const group = places.findIndex((predicted, index) => !isDeepStrictEqual(predicted, actual.places[index]));
  return group < 0 ? null : JSON.stringify({ group, predicted: places[group], actual: actual.places[group], geometry });
}

async function expectAgreement(cases: Case[]): Promise<void> {
  const problems: string[] = [];
  const seen = { cases: 0, formatted: 0, groups: 0 };
  for (const testCase of cases.filter(({ bytes }) => HAS_TMPFS || bytes < 15 * TIB)) {
    const actual = format(testCase);
    const problem = disagreement(testCase, actual);
    if (problem !== null) problems.push(`${JSON.stringify(testCase)} ${problem}`);
    seen.cases++;
    if (typeof actual !== "string") {
      seen.formatted++;
      seen.groups += actual.places.length;
    }
    await setImmediate();
  }
  if (process.env.MKFS_SWEEP_CASES) console.log(seen, problems.join("\n"));
  expect(problems).toEqual([]);
  expect(seen.formatted).toBeGreaterThan(seen.cases / 2);
}

function randomCases(): Case[] {
  const sometimes = <T>(values: fc.Arbitrary<T>): fc.Arbitrary<T | undefined> =>
    fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: values });
  const oneOf = <const T>(...values: T[]): fc.Arbitrary<T | undefined> => sometimes(fc.constantFrom(...values));
  const logarithmic = (least: number, most: number): fc.Arbitrary<number> =>
    fc.nat(2 ** 30).map((step) => Math.floor(least * (most / least) ** (step / 2 ** 30)));
  const choices = fc.record({
    blockSize: oneOf(...BLOCK_SIZES),
    inodeSize: oneOf(128, 256, 512, 1024),
    inodeRatio: sometimes(fc.oneof(logarithmic(KIB, 64 * MIB), fc.constantFrom(1024, 2048, 4096, MIB))),
    inodeCount: fc.oneof(fc.constant(undefined), sometimes(logarithmic(1, 10_000_000))),
    blocksPerGroup: sometimes(logarithmic(32, 8192).map((bitmapBytes) => 8 * bitmapBytes)),
    clusterBlocks: fc.oneof(fc.constant(undefined), oneOf(2, 4, 16, 64, 256)),
    flexSize: oneOf(1, 1, 2, 4, 8, 32, 256, 4096, 2 ** 20),
    backups: oneOf("all", "sparse2"),
    descriptorSize: oneOf(32, 64, 128),
    resizeInode: oneOf(false),
    metaGroups: oneOf(true, false),
  });
  const cases = fc.record({
    bytes: fc.oneof(logarithmic(2 * MIB, 4 * GIB), logarithmic(2 * MIB, 2 * TIB)),
    profile: fc.constantFrom(...Object.keys(GENERATIONS)),
    choices,
    packed: oneOf(true, false),
  });
  return fc.sample(cases.filter(isCheap), { seed: SEED, numRuns: RANDOM_CASES, unbiased: true });
}

/** Small groups that are mostly metadata, where tables get pushed out of their own flex group. */
function crowdedCases(): Case[] {
  const cases = fc.record({
    bytes: fc.integer({ min: 2 * MIB, max: 40 * MIB }),
    profile: fc.constant("ext4"),
    choices: fc.record({
      inodeSize: fc.constantFrom(512, 1024),
      inodeRatio: fc.integer({ min: 1024, max: 3000 }),
      blocksPerGroup: fc.integer({ min: 32, max: 256 }).map((bitmapBytes) => 8 * bitmapBytes),
      flexSize: fc.constantFrom(1, 2, 4, 16, 64, 1024),
      backups: fc.constantFrom("sparse", "all", "sparse2"),
      resizeInode: fc.constantFrom(undefined, false),
      metaGroups: fc.boolean(),
    }),
    packed: fc.constantFrom(false, false, true),
  });
  return fc.sample(cases, { seed: SEED, numRuns: RANDOM_CASES / 2, unbiased: true });
}

/** mke2fs writes every backup of the descriptors, which for many groups takes gigabytes. */
function isCheap({ bytes, choices = {} }: Case): boolean {
  const blockSize = choices.blockSize ?? (bytes < 512 * MIB ? 1024 : 4096);
  const groups = bytes / blockSize / (choices.blocksPerGroup ?? Math.min(8 * blockSize, 65528));
  return groups < (choices.backups === "all" ? 600 : 8000) && bytes / (choices.inodeRatio ?? 16384) < 2 ** 27;
}

const OPTIONS: Pick<Case, "choices" | "packed">[] = [
  ...BLOCK_SIZES.map((blockSize) => ({ choices: { blockSize } })),
  ...[128, 512, 1024].map((inodeSize) => ({ choices: { inodeSize } })),
  ...[1024, 5000, MIB].map((inodeRatio) => ({ choices: { inodeRatio } })),
  ...[1, 123_457].map((inodeCount) => ({ choices: { inodeCount } })),
  ...[1024, 8000].map((blocksPerGroup) => ({ choices: { blocksPerGroup } })),
  ...[1, 2, 256, 2 ** 20].map((flexSize) => ({ choices: { flexSize } })),
  ...[2, 16].map((clusterBlocks) => ({ choices: { clusterBlocks } })),
  ...[32, 128].map((descriptorSize) => ({ choices: { descriptorSize } })),
  { choices: { backups: "all" } },
  { choices: { backups: "sparse2" } },
  { choices: { metaGroups: true } },
  { choices: { resizeInode: false } },
  { packed: true },
];

describe.skipIf(!HAS_TOOLS)("the mkfs predictor against mke2fs", () => {
  beforeAll(() => {
    folder = mkdtempSync(join(HAS_TMPFS ? "/dev/shm" : tmpdir(), "mkfs-sweep-"));
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  it.each(PROFILES.map(({ name }) => name))("agrees on the defaults of %s", async (profile) => {
    const boundaries = [3 * MIB, 512 * MIB].flatMap((bytes) => [bytes - 1, bytes, bytes + 5 * KIB]);
    const shortLastGroups = [8 * MIB + 300 * KIB, 24 * MIB + 700 * KIB, GIB + 2 * MIB, GIB + 3 * MIB];
    const shortFlexGroups = [129 * MIB, 2 * GIB + 128 * MIB, 2 * GIB + 300 * MIB];
    const sizes = [2 * MIB, 100_000_007, 8_004_304_896, 500_107_862_016];
    const all = [...boundaries, ...shortLastGroups, ...shortFlexGroups, ...sizes];
    await expectAgreement(all.map((bytes) => ({ bytes, profile })));
  });

  it("agrees on volumes of terabytes", async () => {
    const sizes = [4 * TIB - 1, 4 * TIB, 16 * TIB - 1, 16 * TIB, 20 * TIB];
    await expectAgreement([
      ...sizes.map((bytes) => ({ bytes, profile: "ext4" })),
      ...[16 * TIB - 1, 16 * TIB].map((bytes) => ({ bytes, profile: "ext4-1.42" })),
      ...[4 * TIB, 16 * TIB, 17 * TIB].map((bytes) => ({ bytes, profile: "ext2/3" })),
      { bytes: 17 * TIB + 12345, profile: "ext4", choices: { inodeRatio: 4096, backups: "sparse2" } },
      { bytes: 18 * TIB, profile: "ext4", choices: { clusterBlocks: 16 } },
      { bytes: 18 * TIB, profile: "ext4", choices: { blockSize: 65536 } },
      { bytes: 900 * GIB, profile: "ext4", choices: { blockSize: 1024 } },
      { bytes: 20 * TIB, profile: "ext4", choices: { backups: "sparse2" }, packed: true },
    ]);
  });

  it.each(["ext4", "ext4-1.42", "ext2/3"])("agrees on each option alone, for %s", async (profile) => {
    const sizes = [70 * MIB + 1234, 9 * GIB + 77 * MIB];
    await expectAgreement(sizes.flatMap((bytes) => OPTIONS.map((option) => ({ bytes, profile, ...option }))));
  });

  it("agrees on random sizes and options", { timeout: 180_000 + 200 * RANDOM_CASES }, async () => {
    await expectAgreement(randomCases());
  });

  it("agrees on random crowded groups", { timeout: 180_000 + 200 * RANDOM_CASES }, async () => {
    await expectAgreement(crowdedCases());
  });
});
