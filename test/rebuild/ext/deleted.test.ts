import { readFileSync, readlinkSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { Disk } from "../../../src/index.js";
import { type DeletedEntry, scratch, type TruthVolume, unpack, unpackJournal } from "../../support/corpus.js";
import { Output, recover, sha256 } from "../../support/recover.js";

const pathsOf = (entries: { path: string; type: string }[]) =>
  entries.flatMap(({ path, type }) => (type === "directory" ? [] : [path])).sort();

function expectLive(output: Output, { entries }: TruthVolume): void {
  const live = output.lines.filter(({ deleted }) => !deleted);
  expect(pathsOf(live)).toEqual(pathsOf(entries));
  for (const { path, inode, sha256 } of entries.filter(({ type }) => type === "file")) {
    const line = live.find((line) => line.path === path);
    expect(line, path).toMatchObject({ inode, sha256, verdict: "intact", dtime: null, output: `volume-1/${path}` });
  }
}

function expectDeleted(output: Output, entries: DeletedEntry[]): void {
  expect(entries.length).toBeGreaterThan(10);
  for (const { path, type, inode, size, sha256: hash, target } of entries) {
    const lines = output.lines.filter((line) => line.path === path && line.deleted);
    expect(lines, path).toMatchObject([{ type, inode, verdict: "intact" }]);
    const place = output.place(lines[0]!);
    if (type === "file") expect([lines[0]!.size, sha256(readFileSync(place))], path).toEqual([size, hash]);
    if (type === "symlink") expect(readlinkSync(place), path).toBe(target);
  }
}

function expectTimes(output: Output, entries: DeletedEntry[]): void {
  for (const { path, deletedBetween } of entries) {
    const line = output.lines.find((line) => line.path === path && line.deleted);
    const seconds = Date.parse(String(line?.dtime)) / 1000;
    expect(seconds, path).toBeGreaterThanOrEqual(deletedBetween[0]);
    expect(seconds, path).toBeLessThanOrEqual(deletedBetween[1]);
  }
}

describe.each(["deleted", "deleted-ext3", "old-kernel"])("the %s disk", (name) => {
  const { image, truth } = unpack(name);
  const volume = truth.volumes[0]!;
  let output: Output;
  beforeAll(async () => void ({ output } = await recover(image)));

  it("has as live files exactly those that a mount shows", () => expectLive(output, volume));

  it("gives back each deleted entry under its path, as it last was", () => {
    const whole = volume.deleted!.filter(({ overwritten }) => overwritten.length === 0);
    expectDeleted(output, whole);
  });

  it("says when each was deleted", () => expectTimes(output, volume.deleted!));

  it("lists nothing as deleted that was not", () => {
    expect(pathsOf(output.lines.filter(({ deleted }) => deleted))).toEqual(pathsOf(volume.deleted!));
  });
});

describe("a volume with a tangled past", () => {
  const { image, truth } = unpack("deleted");
  const { entries, deleted = [], pause = 0 } = truth.volumes[0]!;
  const truthOf = (path: string) => deleted.find((entry) => entry.path === path)!;
  let output: Output;
  beforeAll(async () => void ({ output } = await recover(image)));

  it("shows what was renamed or moved once, under its last name", () => {
    const paths = output.lines.map(({ path }) => path);
    expect(paths.filter((path) => /draft|before-rename|^inbox\//.test(path))).toEqual([]);
    for (const path of ["notes/final.txt", "archive/letter.txt", "archive/album", "archive/album/one.png"]) {
      expect(output.line(path).deleted, path).toBe(false);
    }
    expect(output.line("notes/after-rename.txt").deleted).toBe(true);
  });

  it("leaves a reused name to the live file, and gives the old one a suffix", () => {
    const path = "notes/again.txt";
    const old = truthOf(path);
    const written = output.files.filter((line) => line.path === path).map((line) => [line.output, line.sha256]);
    expect(Object.fromEntries(written)).toEqual({
      [`volume-1/${path}`]: entries.find((entry) => entry.path === path)!.sha256,
      [`volume-1/notes/again~deleted-${old.inode}.txt`]: old.sha256,
    });
  });

  it("tells two owners of one inode number apart", () => {
    const [first, second] = [output.line("reuse/first.txt"), output.line("reuse/second.txt")];
    expect(first.inode).toBe(second.inode);
    expect(first.generation).not.toBe(second.generation);
    expect([first.size, second.size]).toEqual([truthOf(first.path).size, truthOf(second.path).size]);
  });

  it("recovers a file that was unlinked while it was open", () => {
    const { path, sha256 } = truthOf("notes/open.txt");
    expect(output.line(path)).toMatchObject({ sha256, deleted: true, verdict: "intact" });
  });

  it.each([
    ["live files", { state: "live" }, entries],
    ["deleted files", { state: "deleted" }, deleted],
    ["what was deleted after a time", { deletedAfter: pause }, deleted.filter((e) => e.deletedBetween[0] > pause)],
    ["what was deleted before a time", { deletedBefore: pause }, deleted.filter((e) => e.deletedBetween[1] < pause)],
    ["nothing from a quiet second", { deletedAfter: pause, deletedBefore: pause + 1 }, []],
  ] as const)("can keep only %s", async (_, filter, expected) => {
    const { output } = await recover(image, filter);
    expect(pathsOf(output.lines)).toEqual(pathsOf([...expected]));
  });
});

describe("a volume with an external journal", () => {
  const { image, truth } = unpack("external-journal");
  const volume = truth.volumes[0]!;

  it("gives back the deleted tree when the journal is supplied", async () => {
    const folder = scratch();
    const disk = new Disk(image, { workers: 1, journal: unpackJournal("external-journal") });
    await (await disk.scan()).recover(folder).finally(() => disk.close());
    const output = new Output(folder);
    expectLive(output, volume);
    expectDeleted(output, volume.deleted!);
    expectTimes(output, volume.deleted!);
  });

  it("writes only the live files without it", async () => {
    const { output } = await recover(image, { carve: "never" });
    expect(pathsOf(output.files)).toEqual(pathsOf(volume.entries));
  });
});

it("follows the extent index that stays in a deleted inode, with no journal", async () => {
  const { image, truth } = unpack("no-journal");
  const { inode, size, sha256 } = truth.volumes[0]!.deleted![0]!;
  const { output } = await recover(image);
  expectLive(output, truth.volumes[0]!);
  expect(output.files.filter(({ deleted }) => deleted)).toMatchObject([{ inode, size, sha256 }]);
});

it("uses a journal with no checksums though every block that it logged is overwritten", async () => {
  const { image, truth } = unpack("deleted-ext3");
  const bytes = readFileSync(image);
  const disk = new Disk(image, { workers: 1 });
  for (const { blocks } of await (await disk.scan()).journal()) {
    for (const { block } of blocks) bytes.fill(0, block * 1024, (block + 1) * 1024);
  }
  await disk.close();
  const { output } = await recover(bytes);
  const isWanted = ({ path }: { path: string }) => path.endsWith("/single-indirect.txt");
  expect(output.files.filter(isWanted)).toMatchObject([{ sha256: truth.volumes[0]!.deleted!.find(isWanted)!.sha256 }]);
});
