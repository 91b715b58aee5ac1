import { expect, it } from "vitest";
import { Disk } from "../../src/index.js";
import { buildVolume } from "../../src/testing/index.js";
import { RangeIndex } from "../../src/util/ranges.js";
import { PROJECT, run } from "../support/cli.js";
import { flood, FLOOD_KINDS, KEPT } from "../support/builders/floods.js";
import { sourceOf } from "../support/recover.js";
import { inodeOf, sampleFiles, saved } from "../support/builders/volumes.js";

async function surveyed(bytes: Uint8Array) {
  const disk = new Disk(sourceOf(bytes), { workers: 1 });
  try {
    const survey = await disk.scan();
    const verdicts = new Map<string, string>();
    let count = 0;
    for (const { volume, path, verdict } of await survey.entries()) {
      count++;
      if (path === KEPT || path.startsWith("file-")) verdicts.set(path === KEPT ? path : `${volume} ${path}`, verdict);
    }
    return { volumes: survey.volumes, notices: survey.notices.join(), verdicts, count };
  } finally {
    await disk.close();
  }
}

it.each(FLOOD_KINDS)("keeps the ordinary file of a volume that is full of forged %s", async (kind) => {
  expect((await surveyed(flood(kind, 4))).verdicts.get(KEPT)).toBe("intact");
});

it.each([
  ["files", 16, "more files with no name", 24_000],
  ["pointer-blocks", 8, "more files with no name", 2000],
  ["names", 8, "more names", 290_000],
  ["volumes", 56, "more volumes", 4 * 2048 + 2000],
] as const)("says what it left out of too many %s", async (kind, mebibytes, words, most) => {
  const { notices, count, verdicts } = await surveyed(flood(kind, mebibytes));
  expect(notices).toContain(words);
  expect(count).toBeLessThan(most);
  expect(verdicts.get(KEPT)).toBe("intact");
});

it.each([true, false])("finds each of a hundred volumes, with no notice (checksums: %s)", async (checksums) => {
  const geometry = { blockCount: 129, blocksPerGroup: 256, inodesPerGroup: 16 };
  const parts = Array.from(
    { length: 100 },
    (_, seed) => buildVolume({ files: { [`file-${seed}`]: `${seed}\n` }, geometry, checksums, seed }).bytes,
  );
  const { volumes, notices, verdicts } = await surveyed(Buffer.concat(parts));
  expect(volumes.map(({ parameters }) => parameters.offset.value)).toEqual(parts.map((part, n) => n * part.length));
  expect([...verdicts]).toEqual(parts.map((_, n) => [`${n + 1} file-${n}`, "intact"]));
  expect(notices).toBe("");
});

it("still finds a volume with no inodes among hundreds of stray copies of its superblock", async () => {
  const volume = buildVolume({ files: sampleFiles("old"), checksums: false });
  const superblock = Buffer.from(volume.bytes.subarray(1024, 2048));
  for (const { path } of [volume.root, ...volume.entries]) inodeOf(volume, path).fill(0);
  const strays = Buffer.alloc(2 ** 20, superblock);
  const { notices, count } = await surveyed(Buffer.concat([volume.bytes, strays, Buffer.alloc(2 ** 20)]));
  expect(notices).toBe("");
  expect(count).toBeGreaterThanOrEqual(volume.entries.length - 1);
});

it("says in one line what to do when the files do not fit in Node's heap", async () => {
  const args = ["--max-old-space-size=64", `${PROJECT}bin/ext4carve.js`, "ls", saved(flood("dots", 128))];
  const { status, stderr } = await run(process.execPath, args);
  expect(stderr).toMatch(/^ext4carve: .* 64 MiB .*--max-old-space-size=256.*\n$/);
  expect(status).toBe(1);
});

it("finds the ranges that hold a point, in the order given", () => {
  const ranges = [
    { start: 5, end: 9 },
    { start: -Infinity, end: Infinity },
    { start: 7, end: 7 },
    { start: 0, end: 7 },
  ];
  const index = new RangeIndex(ranges, (range) => range);
  for (let point = -1; point < 11; point++)
    expect(index.at(point)).toEqual(ranges.filter(({ start, end }) => start <= point && point < end));
});
