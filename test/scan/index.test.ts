import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { rawCrc } from "../../src/format/ext/checksum.js";
import { Threads } from "../../src/image/threads.js";
import { Disk, type OpenOptions } from "../../src/index.js";
import { readIndexes } from "../../src/scan/indexes.js";
import { Scan } from "../../src/scan/scan.js";
import { buildVolume } from "../../src/testing/index.js";
import { scratch, unpack } from "../support/corpus.js";
import { noise } from "../support/builders/noise.js";
import { recover } from "../support/recover.js";
import { diskOf, inodeOf, sampleFiles, saved } from "../support/builders/volumes.js";

const MIB = 2 ** 20;
const MAGIC_SIZE = 16;
const volumeOf = (label: string, seed: number) => buildVolume({ files: sampleFiles(label), seed, superblocks: false });
const bytes = diskOf([0, volumeOf("first", 1).bytes], [5 * MIB, volumeOf("second", 2).bytes]);
const image = saved(bytes);

async function using<Result>(path: string, use: (disk: Disk) => Promise<Result>, options?: OpenOptions) {
  const disk = new Disk(path, { workers: 1, ...options });
  try {
    return await use(disk);
  } finally {
    await disk.close();
  }
}

async function indexOf(
  path: string,
  options: Parameters<Disk["writeIndex"]>[1] = {},
  index = join(scratch(), "index"),
) {
  await using(path, (disk) => disk.writeIndex(index, { chunkSize: MIB, ...options }));
  return index;
}

/** Quiet areas end where chunks do. They save reading, and change no result. */
const finish = async (scan: Scan) => ({ findings: { ...(await scan.run()), quietAreas: null as never } });
const findingsOf = (path: string) =>
  using(path, async (disk) => (await finish(new Scan(new Threads(disk.image, null, 1)))).findings);
const load = (path: string, indexes: string[]) =>
  using(path, async (disk) => (await readIndexes(new Threads(disk.image, null, 1), indexes, {}, finish)).findings);
const shardsOf = (path: string, count: number) =>
  Promise.all(Array.from({ length: count }, (_, n) => indexOf(path, { shard: { number: n + 1, count } })));

const index = await indexOf(image);
const whole = readFileSync(index);
const seeded = (seed: number, below: number): number => noise(seed, 4).readUInt32LE() % below;

describe("an index", () => {
  it("gives the same volumes and manifest as a scan, without scanning", async () => {
    const stages = new Set<string>();
    const direct = await recover(image);
    const reloaded = await recover(image, { index, onProgress: ({ stage }) => stages.add(stage) });
    expect(direct.volumes).toHaveLength(2);
    expect(reloaded.volumes).toEqual(direct.volumes);
    expect(reloaded.output.lines).toEqual(direct.output.lines);
    expect(stages).not.toContain("scan");
  });

  it("fits a copy of its image", async () => {
    expect(await load(saved(bytes), [index])).toEqual(await findingsOf(image));
  });

  it.each([1, 2])("of format %d opens", async (format) => {
    const { image } = unpack("reformatted");
    const old = await recover(image, {
      index: fileURLToPath(new URL(`../fixtures/index-${format}.bin`, import.meta.url)),
    });
    expect(old.output.files.length).toBeGreaterThan(20);
    expect(old.output.lines).toEqual((await recover(image)).output.lines);
  });

  it.each([
    ["other content", diskOf([0, volumeOf("third", 3).bytes], [5 * MIB, volumeOf("second", 2).bytes])],
    ["another size", Buffer.concat([bytes, Buffer.alloc(512)])],
  ])("refuses an image of %s, and is left as it was", async (_, other) => {
    const copy = saved(whole);
    await expect(load(saved(other), [copy])).rejects.toThrow("another image");
    await expect(indexOf(saved(other), { resume: true }, copy)).rejects.toThrow("another image");
    expect(readFileSync(copy).equals(whole)).toBe(true);
  });

  it("refuses an image that differs only in an inode between the sampled pages", async () => {
    const volume = volumeOf("far", 4);
    const place = () => saved(diskOf([16 * MIB + 4096, volume.bytes], [64 * MIB - 1, Buffer.alloc(1)]));
    const before = await indexOf(place());
    inodeOf(volume, "far-0/file-0.txt").writeUInt32LE(12345, 0x64);
    await expect(load(place(), [before])).rejects.toThrow("another image");
  });

  it("refuses a mapfile that has changed", async () => {
    const mapfileTo = (end: number) => ({ mapfile: saved(`0 + 1\n0 ${end} +\n${end} ${bytes.length - end} -\n`) });
    const index = join(scratch(), "index");
    const [before, after] = [mapfileTo(bytes.length - 1024), mapfileTo(bytes.length - 512)];
    await using(image, (disk) => disk.writeIndex(index), before);
    expect((await using(image, (disk) => disk.scan({ index }), before)).volumes).toHaveLength(2);
    await expect(using(image, (disk) => disk.scan({ index }), after)).rejects.toThrow("mapfile has changed");
  });

  it.each([
    ["a flipped byte", (at: number) => Buffer.from(whole).fill(whole[at]! ^ 0x10, at, at + 1)],
    ["a torn tail", (at: number) => whole.subarray(0, at)],
  ])("with %s is refused, and a resumed scan mends it", async (_, damage) => {
    const places = Array.from({ length: 10 }, (_, seed) => MAGIC_SIZE + seeded(seed, whole.length - MAGIC_SIZE));
    for (const at of [MAGIC_SIZE, MAGIC_SIZE + 7, MAGIC_SIZE + 40, whole.length - 1, ...places]) {
      const damaged = saved(damage(at));
      await expect(load(image, [damaged]), `at ${at}`).rejects.toThrow("--resume");
      await indexOf(image, { resume: true }, damaged);
      expect(readFileSync(damaged).equals(whole), `at ${at}`).toBe(true);
    }
  });

  it("is resumed from where it stops", async () => {
    let total = 0;
    await indexOf(
      image,
      { resume: true, onProgress: (progress) => (total = progress.total) },
      saved(whole.subarray(0, -1)),
    );
    expect(total).toBeGreaterThan(0);
    expect(total).toBeLessThanOrEqual(MIB);
  });

  const later = Buffer.from(whole);
  later.write('"format":3', later.indexOf('"format":2'));
  const header = later.subarray(MAGIC_SIZE, MAGIC_SIZE + later.readUInt32LE(MAGIC_SIZE + 4));
  header.writeUInt32LE(~rawCrc(0xffffffff, header.subarray(4)) >>> 0);

  it.each([
    ["a later format", later, "format 3"],
    ["a file of another kind", Buffer.from("Some notes that must not be lost.\n"), "not an index"],
  ])("neither reads nor overwrites %s", async (_, content, message) => {
    const path = saved(content);
    await expect(load(image, [path])).rejects.toThrow(message);
    await expect(indexOf(image, { resume: true }, path)).rejects.toThrow(message);
    expect(readFileSync(path).equals(content)).toBe(true);
  });

  it("is not written over without resume", async () => {
    await expect(indexOf(image, {}, saved(whole))).rejects.toThrow("already exists");
  });
});

describe("shards", () => {
  const odd = saved(diskOf([0, volumeOf("first", 1).bytes], [5 * MIB + 123, volumeOf("odd", 2).bytes]));

  it.each([
    ["on the sector grid", image],
    ["at an odd offset", odd],
  ])("merge in any order to the findings of one scan, with a volume %s", async (_, path) => {
    const expected = await findingsOf(path);
    for (const count of [1, 2, 7]) {
      const shards = await shardsOf(path, count);
      const shuffled = shards.map((_, n) => shards[(3 * n + 1) % count]!);
      for (const order of [shards, shards.toReversed(), shuffled]) expect(await load(path, order)).toEqual(expected);
      expect((await recover(path, { index: shuffled })).volumes).toHaveLength(2);
    }
  });

  it("names the shards that are missing", async () => {
    const [one, two, three, four] = (await shardsOf(image, 4)) as [string, string, string, string];
    await expect(load(image, [four, one, two])).rejects.toThrow("shard 3/4 of the index is missing");
    await expect(load(image, [three, one])).rejects.toThrow("shards 2/4, 4/4 of the index are missing");
  });

  it("names a shard that is unfinished, which only the same shard resumes", async () => {
    const shards = await shardsOf(image, 2);
    const torn = shards[1]!;
    writeFileSync(torn, readFileSync(torn).subarray(0, -5));
    await expect(load(image, shards)).rejects.toThrow(`${torn} is unfinished`);
    await expect(indexOf(image, { resume: true, shard: { number: 1, count: 2 } }, torn)).rejects.toThrow("--shard");
    await indexOf(image, { resume: true, shard: { number: 2, count: 2 } }, torn);
    expect(await load(image, shards)).toEqual(await findingsOf(image));
  });

  it("counts a shard once when it is given twice", async () => {
    const noisy = saved(diskOf([0, bytes], [4.5 * MIB, Buffer.alloc(4096, Buffer.from([0x0a, 0xf3]))]));
    const shards = await shardsOf(noisy, 2);
    expect(await load(noisy, [...shards, ...shards])).toEqual(await findingsOf(noisy));
  });
});
