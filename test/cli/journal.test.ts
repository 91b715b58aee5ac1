import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { scratch, unpack, unpackJournal } from "../support/corpus.js";
import { Output, readLines, sha256 } from "../support/recover.js";

interface Transaction {
  sequence: number;
  committed: boolean;
  time: string | null;
  blocks: { block: number; address: number; inode: number | null; path: string | null }[];
  revoked: number[];
}

interface SavedBlock {
  sequence: number;
  block: number;
  output: string;
  inode: number | null;
  path: string | null;
  differs: boolean;
  free: boolean;
}

const BLOCK = 4096;

async function succeed(...args: string[]): Promise<string> {
  const { status, stdout, stderr } = await runCli(args);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return stdout;
}

async function list(...args: string[]): Promise<Transaction[]> {
  const lines = (await succeed("journal", ...args, "--json")).trimEnd().split("\n");
  return lines.map((line) => JSON.parse(line) as Transaction);
}

describe("journal", () => {
  it("lists the transactions that debugfs lists, in order", async () => {
    const { image, truth } = unpack("power-loss");
    const expected = truth.volumes[0]!.transactions!;
    const listed = (await list(image)).filter(({ sequence }) => sequence >= expected[0]!.sequence);
    expect(expected.at(-1)!.committed).toBe(false);
    expect(
      listed.map(({ sequence, committed, blocks, revoked }) => ({
        sequence,
        committed,
        blocks: blocks.map(({ block }) => block),
        revoked,
      })),
    ).toEqual(expected);
    const text = await succeed("journal", image);
    for (const { sequence } of expected) expect(text).toMatch(new RegExp(`\\b${sequence}\\b`));
  });

  it("gives each transaction the time of its commit", async () => {
    const { image, truth } = unpack("deleted");
    const [earliest, latest] = truth.volumes[0]!.deleted!.at(-1)!.deletedBetween;
    const seconds = (await list(image)).map(({ time }) => Date.parse(time!) / 1000);
    expect(seconds).toEqual(seconds.toSorted((a, b) => a - b));
    expect(seconds[0]).toBeLessThan(truth.volumes[0]!.pause!);
    expect(seconds.at(-1)).toBeGreaterThanOrEqual(earliest);
    expect(seconds.at(-1)).toBeLessThan(latest + 1);
  });

  it("reads a journal that has wrapped, with no superblock of any kind", async () => {
    const listed = await list(unpack("deleted-ext3").image);
    expect(listed.length).toBeGreaterThan(200);
    expect(listed.map(({ sequence }) => sequence)).toEqual(listed.map((_, index) => listed[0]!.sequence + index));
  });

  it("saves the blocks that the disk no longer has, with their owners", async () => {
    const { image, truth } = unpack("versions");
    const { deleted = [], versions = {} } = truth.volumes[0]!;
    const out = join(scratch(), "out");
    expect(await runCli(["journal", image, "--out", out])).toMatchObject({ status: 0 });
    const saved = readLines<SavedBlock>(join(out, "blocks.jsonl"));
    const bytesOf = ({ output }: SavedBlock) => readFileSync(join(out, output));
    const disk = readFileSync(image);
    for (const line of saved) {
      const home = disk.subarray(line.block * BLOCK, (line.block + 1) * BLOCK);
      expect(line.output).toBe(`volume-1/${line.sequence}-${line.block}.bin`);
      expect(line.differs, line.output).toBe(!home.equals(bytesOf(line)));
      expect(line.differs || line.free, line.output).toBe(true);
    }

    for (const [path, hashes] of Object.entries(versions)) {
      const own = saved.filter((line) => line.path === path);
      const first = own.filter(({ sequence }) => sequence === own[0]!.sequence).sort((a, b) => a.block - b.block);
      expect(sha256(Buffer.concat(first.map(bytesOf)).subarray(0, deleted[0]!.size)), path).toBe(hashes[0]);
      expect(new Set(own.map(({ free }) => free)), path).toEqual(new Set([path === deleted[0]!.path]));
    }
  });
});

describe("recover", () => {
  const { image, truth } = unpack("deleted");
  const { entries, deleted = [], pause = 0 } = truth.volumes[0]!;
  const time = new Date(pause * 1000).toISOString();
  const filesOf = (all: { path: string; type: string }[]) =>
    all.flatMap(({ path, type }) => (type === "file" ? [path] : [])).sort();

  async function recovered(...args: string[]) {
    const out = join(scratch(), "out");
    const stdout = await succeed("recover", ...args, "--out", out, "--workers", "1");
    return { stdout, files: new Output(out).lines.filter(({ type }) => type === "file") };
  }

  it.each([
    [["--live"], entries],
    [["--deleted", "--only", "intact"], deleted.filter(({ overwritten }) => overwritten.length === 0)],
    [["--deleted-after", time], deleted.filter(({ deletedBetween }) => deletedBetween[0] > pause)],
    [["--deleted-before", time], deleted.filter(({ deletedBetween }) => deletedBetween[1] < pause)],
  ])("filters with %j", async (flags, expected) => {
    expect(filesOf((await recovered(image, ...flags)).files)).toEqual(filesOf(expected));
  });

  it("counts the damaged files in its summary", async () => {
    const damaged = deleted.filter(({ overwritten }) => overwritten.length > 0);
    const destroyed = damaged.filter(({ overwritten, size }) => overwritten.length === Math.ceil(size / 4096)).length;
    const { stdout } = await recovered(image);
    expect(stdout).toMatch(new RegExp(` ${damaged.length - destroyed} +damaged`));
    expect(stdout).toContain(`Not written: ${destroyed} files of which nothing is left.`);
  });

  it("writes earlier versions with --versions all", async () => {
    const { image, truth } = unpack("versions");
    const { files } = await recovered(image, "--versions", "all");
    const hashes = Object.values(truth.volumes[0]!.versions!).flat();
    expect(files.map(({ sha256 }) => sha256)).toEqual(expect.arrayContaining(hashes));
  });

  it("reads the journal given with --journal", async () => {
    const { image, truth } = unpack("external-journal");
    const { files } = await recovered(image, "--deleted", "--journal", unpackJournal("external-journal"));
    expect(filesOf(files)).toEqual(filesOf(truth.volumes[0]!.deleted!));
  });
});
