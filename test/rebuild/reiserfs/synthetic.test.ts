import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { runCli } from "../../support/cli.js";
import { type ReiserTruthVolume, unpack } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { type Output, recover, sha256 } from "../../support/recover.js";

const BLOCK = 4096;
const SUPERBLOCK = 65536;

function load(name: `reiserfs-${string}`) {
  const { image, truth } = unpack(name);
  return { image, bytes: readFileSync(image), volume: truth.volumes[0]! };
}

function expectLive(output: Output, { entries }: ReiserTruthVolume) {
  const live = output.lines.filter(({ deleted }) => !deleted);
  expect(live.map(({ path }) => path).sort()).toEqual(entries.map(({ path }) => path).sort());
  const byPath = new Map(live.map((line) => [line.path, line]));
  for (const { path, type, inode, size, uid, gid, sha256: hash, target } of entries) {
    const line = byPath.get(path)!;
    expect(line, path).toMatchObject({ type, inode, uid, gid, ...(target ? { target } : {}) });
    if (type !== "file") continue;
    expect(line, path).toMatchObject({ size, sha256: hash });
    expect(sha256(readFileSync(output.place(line))), path).toBe(hash);
  }
}

/** No file is called intact with bytes that it never had. */
function expectHonest(output: Output, { entries, deleted = [], versions = {} }: ReiserTruthVolume) {
  const real = new Set([...entries, ...deleted].map(({ sha256: hash }) => hash).concat(Object.values(versions).flat()));
  const wrong = output.files.filter((line) => line.verdict === "intact" && !real.has(line.sha256!));
  expect(wrong.map(({ path }) => path)).toEqual([]);
}

describe.each(["reiserfs-note", "reiserfs-note-truncated"] as const)(
  "%s: a note that was zeroed and deleted",
  (name) => {
    const { image, bytes, volume } = load(name);
    const note = volume.deleted![0]!;

    it.each([
      ["with its superblock", bytes],
      ["without it", Buffer.from(bytes).fill(0, SUPERBLOCK, SUPERBLOCK + BLOCK)],
    ])("comes back with its text and its name, %s", async (_, disk) => {
      const { output } = await recover(disk, { versions: "all" });
      const first = output.files.find((line) => line.sha256 === sha256(note.text!))!;
      expect(first).toMatchObject({ path: note.path, deleted: true, verdict: "intact" });
      expect(readFileSync(output.place(first), "utf8")).toBe(note.text);
    });

    it("is in an old block that journal saves", async () => {
      const { stdout } = await runCli(["journal", image, "--json"]);
      const blocks = stdout
        .trim()
        .split("\n")
        .flatMap((line) => JSON.parse(line).blocks);
      const holders = blocks.filter(({ address }) => bytes.subarray(address, address + BLOCK).includes(note.text!));
      expect(holders[0]).toMatchObject({ block: volume.geometry.rootBlock, kind: "leaf" });
    });
  },
);

describe.each(["reiserfs-36", "reiserfs-35"] as const)("%s", (name) => {
  const { image, bytes, volume } = load(name);
  const { format, blockCount, journalStart, journalBlocks } = volume.geometry;
  const wiped = (end: number) => Buffer.from(bytes).fill(0, 0, end);

  it("gives the tree that the kernel lists, all intact", async () => {
    const { output, volumes } = await recover(image);
    expect(volumes).toMatchObject([
      { fileSystem: `reiserfs-${format}`, parameters: { size: { value: blockCount * BLOCK } } },
    ]);
    expectLive(output, volume);
    expect(output.lines.filter(({ deleted, verdict }) => !deleted && verdict !== "intact")).toEqual([]);
    for (const { path, xattrs, device } of volume.entries.filter(
      (one) => one.device ?? Object.keys(one.xattrs).length,
    )) {
      expect(output.line(path), path).toMatchObject(device ? { device } : { xattrs });
    }
  });

  it("gives the deleted files, and calls those damaged whose blocks were taken", async () => {
    const { output } = await recover(image);
    for (const { path, sha256: hash, overwritten } of volume.deleted!.filter(({ type }) => type === "file")) {
      const expected = overwritten.length > 0 ? { verdict: "damaged" } : { sha256: hash, verdict: "intact" };
      expect(output.line(path), path).toMatchObject({ deleted: true, ...expected });
    }
    expectHonest(output, volume);
  });

  it("gives each version of a rewritten file", async () => {
    const { output } = await recover(image, { versions: "all" });
    for (const [path, hashes] of Object.entries(volume.versions!)) {
      const lines = output.files.filter((line) => line.path === path);
      const order = (line: (typeof lines)[0]) => (line.version as number | null) ?? Infinity;
      expect(lines.sort((a, b) => order(a) - order(b)).map((line) => line.sha256)).toEqual(hashes);
    }
  });

  it.each([
    ["its superblock", () => wiped(SUPERBLOCK + BLOCK)],
    ["its superblock and journal", () => wiped((journalStart + journalBlocks) * BLOCK)],
    ["a known start", () => Buffer.concat([noise(1, 777 * 512), wiped(SUPERBLOCK + BLOCK)])],
  ])("gives the same tree without %s", async (_, damage) => {
    const { output, volumes } = await recover(damage());
    expect(volumes).toHaveLength(1);
    expectLive(output, volume);
    expectHonest(output, volume);
  });

  it("calls nothing intact that lay under an overwritten start", async () => {
    const disk = Buffer.from(bytes);
    disk.set(noise(2, (journalStart + journalBlocks + 8) * BLOCK));
    const { output } = await recover(disk);
    expect(output.files.length).toBeGreaterThan(20);
    expectHonest(output, volume);
  });

  it("calls nothing intact that a later ext volume overwrote", async () => {
    const disk = Buffer.from(bytes);
    const later = buildVolume({ files: { big: noise(3, (journalStart + journalBlocks) * BLOCK) } }).bytes;
    for (let at = 0; at < Math.min(later.length, disk.length); at += BLOCK) {
      const block = later.subarray(at, at + BLOCK);
      if (at <= SUPERBLOCK || block.some(Boolean)) disk.set(block, at);
    }
    const { output, volumes } = await recover(disk, { volumes: [2] });
    expect(volumes[1]).toMatchObject({ overwrittenBy: [1] });
    expectHonest(output, volume);
  });
});

it("replays the journal after a power cut, as a mount would", async () => {
  const { image, volume } = load("reiserfs-dirty");
  const { output } = await recover(image);
  expectLive(output, volume);
  const gone = volume.before!.find(({ path }) => path === "changes/deleted.txt")!;
  expect(output.line(gone.path)).toMatchObject({ deleted: true, sha256: gone.sha256 });
});

it("serves probe, ls, cat and stat", async () => {
  const { image, volume } = load("reiserfs-36");
  const { path, sha256: hash, inode } = volume.entries.find((one) => one.path === "tails/5000.txt")!;
  expect((await runCli(["probe", image])).stdout).toMatch(new RegExp(`ReiserFS 3.6[^]*${volume.geometry.uuid}`));
  expect(sha256((await runCli(["cat", image, path])).stdout)).toBe(hash);
  expect(JSON.parse((await runCli(["stat", image, path, "--json"])).stdout)).toMatchObject({ inode, names: [path] });
  expect((await runCli(["ls", image, "--format", "bodyfile"])).stdout).toContain(`0|/${path}|${inode}|r/r`);
});

it("takes a ReiserFS image that is a file of an ext volume for that file's content", async () => {
  const { bytes } = load("reiserfs-dirty");
  const { volumes, output } = await recover(buildVolume({ files: { "old.img": bytes } }).bytes);
  expect(volumes).toMatchObject([{ fileSystem: "ext" }]);
  expect(output.line("old.img")).toMatchObject({ sha256: sha256(bytes), verdict: "intact" });
});
