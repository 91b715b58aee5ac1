/** Life histories of test/sweep/histories that between them take every kind of step. */
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Disk } from "../../../src/index.js";
import { runPlan } from "../../sweep/histories/case.js";
import { faultsIn } from "../../sweep/histories/faults.js";
import { obstacle } from "../../sweep/histories/mounts.js";
import { STEPS } from "../../sweep/histories/steps.js";

type Step = { name: string; clock?: number; data?: string };
type Line = Record<string, unknown>;

const DAY = 86_400;

function plan(maker: string, flags: string, mebibytes: number, steps: (string | Step)[], clock = 0) {
  return {
    birth: { maker, flags, mebibytes, clock },
    steps: steps.map((step) => (typeof step === "string" ? { name: step } : step)),
  };
}

const mount = (data: string) => ({ name: "mount", data });
const cut = (data: string) => ({ name: "power cut", data });

const PLANS = {
  "work in each data mode, and a power cut": plan("mke2fs", "-t ext4 -b 4096 -I 256 -O ea_inode", 48, [
    mount("journal"),
    mount("writeback"),
    mount("ordered"),
    cut("ordered"),
  ]),
  "power cuts on ext3": plan("mke2fs -d", "-t ext3 -b 1024 -I 256", 32, [
    cut("journal"),
    "rehash folders",
    cut("writeback"),
  ]),
  "wrong clocks": plan(
    "mke2fs -d",
    "-t ext4 -b 2048 -I 256",
    32,
    ["mount", "inode times", { name: "debugfs", clock: -400 * DAY }, "mkfs time", "mount"],
    400 * DAY,
  ),
  "an upgrade from ext2 to ext4": plan("mke2fs -d", "-t ext2 -b 1024 -I 128 -N 800", 32, [
    "journal on",
    "mount",
    "larger inodes",
    "extents on",
    "maps to extents",
    "checksums on",
    "to 64 bits",
  ]),
  "a new UUID and fewer features": plan("mke2fs", "-t ext4 -b 1024 -I 256 -O 64bit,metadata_csum", 32, [
    "mount",
    "new UUID",
    "mount",
    "checksums off",
    "journal off",
    "to 32 bits",
    "journal on",
  ]),
  "shrinking in a partition": plan("mke2fs -d", "-t ext4 -b 1024 -I 256 -g 4096 -G 2 -N 800", 64, [
    "fill from behind",
    "shrink in a partition",
    "mount",
  ]),
  "shrinking and growing": plan("mke2fs -d", "-t ext3 -b 2048 -I 256 -g 2048 -N 800", 48, [
    "fill from behind",
    "shrink",
    "other tuning",
    "grow",
    "mount",
  ]),
  "writers other than the kernel": plan("genext2fs", "-B 1024 -N 800", 24, ["debugfs", "mount", "other tuning"]),
  fuse2fs: plan("mke2fs -d", "-t ext4 -b 4096 -I 256", 32, ["fuse2fs", "mount", "fuse2fs"]),
};

it("takes every kind of step", () => {
  const taken = Object.values(PLANS).flatMap(({ steps }) => steps.map(({ name }) => name));
  expect(new Set(taken)).toEqual(new Set(Object.keys(STEPS)));
});

describe.skipIf(obstacle())("a volume that the kernel mounts", () => {
  it.each(Object.entries(PLANS))("comes back as mounted after %s", async (name, history) => {
    const { options, invalid, faults } = await runPlan(Disk, name, history);
    expect({ invalid, faults: faults.slice(0, 10) }, options).toEqual({ invalid: null, faults: [] });
  });
});

describe.skipIf(obstacle())("the check of a history", () => {
  let sound: Awaited<ReturnType<typeof runPlan>>;
  beforeAll(async () => {
    sound = await runPlan(Disk, "tampering", plan("mke2fs -d", "-t ext4 -b 1024", 16, []), true);
  });
  afterAll(() => rmSync(sound.folder, { recursive: true }));

  /** The kinds of fault once `tamper` has replaced the line of one file, in a copy of the output. */
  function kindsAfter(tamper: (line: Line, place: string) => Line[], volumes = 1): string[] {
    const out = join(sound.folder, "tampered");
    rmSync(out, { recursive: true, force: true });
    cpSync(join(sound.folder, "out"), out, { recursive: true, verbatimSymlinks: true });
    const manifest = join(out, "manifest.jsonl");
    const lines = readFileSync(manifest, "utf8")
      .trim()
      .split("\n")
      .map((text) => JSON.parse(text));
    const victim = lines.find(({ type, size }) => type === "file" && size > 100);
    const tampered = lines.flatMap((line) => (line === victim ? tamper(line, join(out, line.output)) : line));
    writeFileSync(manifest, tampered.map((line) => JSON.stringify(line)).join("\n"));
    return faultsIn(out, volumes, sound.tree, sound.diary).map(({ kind }) => kind);
  }

  const rewritten = (change: (bytes: Buffer) => Buffer) => (line: Line, place: string) => {
    writeFileSync(place, change(readFileSync(place)));
    return [line];
  };

  const asDeleted = (change: (bytes: Buffer) => Buffer) => (line: Line, place: string) => {
    writeFileSync(`${place}.old`, change(readFileSync(place)));
    return [line, { ...line, deleted: true, output: `${line.output}.old` }];
  };

  it("passes what is untouched", () => expect(kindsAfter((line) => [line])).toEqual([]));
  it("passes a deleted file that was half written", () =>
    expect(kindsAfter(asDeleted((bytes) => bytes.subarray(0, 50)))).toEqual([]));
  it("finds a second volume", () => expect(kindsAfter((line) => [line], 2)).toEqual(["volumes"]));

  it.each<[string, Parameters<typeof kindsAfter>[0], string[]]>([
    ["a lost line", () => [], ["missing"]],
    ["a live file called deleted", (line) => [{ ...line, deleted: true }], ["missing"]],
    ["a line given twice", (line) => [line, line], ["extra"]],
    ["another type", (line) => [{ ...line, type: "symlink" }], ["wrong type"]],
    ["a doubt", (line) => [{ ...line, verdict: "suspect" }], ["doubted"]],
    ["a file left out", (line) => [{ ...line, verdict: "damaged", output: null }], ["not written", "doubted"]],
    ["a short file", rewritten((bytes) => bytes.subarray(0, 50)), ["wrong bytes"]],
    ["changed bytes", rewritten((bytes) => bytes.reverse()), ["wrong but intact", "wrong bytes"]],
    ["an invented deleted file", asDeleted((bytes) => bytes.reverse()), ["wrong but intact"]],
  ])("finds %s", (_, tamper, kinds) => expect(kindsAfter(tamper)).toEqual(kinds));
});
