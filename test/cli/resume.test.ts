import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { type Finished, PROJECT, run, runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { noise } from "../support/builders/noise.js";
import { sha256 } from "../support/recover.js";
import { sampleFiles, saved } from "../support/builders/volumes.js";

const CLI = `${PROJECT}bin/ext4carve.js`;
const CHUNK = 32 * 2 ** 20;
const CHUNKS = 12;
const HOW_TO_GO_ON = "run the same command with --resume";

// Enough files for four batches, so that a run can be stopped twice with work still to do.
const files = {
  ...sampleFiles("docs", 8, 200),
  "big.bin": noise(1, 1_500_000),
  "docs-0/twin": { hardLink: "docs-7/file-7.txt" },
  "docs-5/twin": { hardLink: "docs-1/file-1.txt" },
  "docs-1/link": { symlink: "../big.bin" },
  "docs-1/file-9.txt~1": "A name like those that a clash gives.",
  empty: { directory: true as const },
};
const image = saved(buildVolume({ files }).bytes);
// A hole is one chunk however long it is, so each chunk gets a little data.
const fd = fs.openSync(image, "r+");
for (let chunk = 1; chunk < CHUNKS; chunk++) fs.writeSync(fd, noise(chunk, 512), 0, 512, chunk * CHUNK + 4096);
fs.closeSync(fd);

/** Every entry but the staging's. A hard link shows as the first name of its inode. */
function snapshot(root: string): Record<string, string> {
  const firstNames = new Map<bigint, string>();
  const paths = fs.readdirSync(root, { recursive: true, encoding: "utf8" }).sort();
  const describeEntry = (path: string): string => {
    const place = join(root, path);
    const stats = fs.lstatSync(place, { bigint: true });
    if (!firstNames.has(stats.ino)) firstNames.set(stats.ino, path);
    // These two hold the command line, which differs from run to run.
    if (path === "run.json" || path === "report.html") return "record";
    const content = stats.isFile()
      ? sha256(fs.readFileSync(place))
      : stats.isSymbolicLink()
        ? fs.readlinkSync(place)
        : "folder";
    // The manifest and the folders that hold the volumes have the time of the run.
    const time = stats.mtimeMs < started ? stats.mtimeNs : "now";
    return [content, stats.mode, time, firstNames.get(stats.ino)].join(" ");
  };
  return Object.fromEntries(
    paths.filter((path) => !path.startsWith(".unfinished")).map((path) => [path, describeEntry(path)]),
  );
}

const started = Date.now() - 60_000;
const recoverInto = (out: string, workers = 1): string[] => ["recover", image, "--out", out, "--workers", `${workers}`];
const reference = join(scratch(), "out");
const unbroken = await runCli(recoverInto(reference));
const expected = snapshot(reference);

type Signal = "SIGKILL" | "SIGINT";
const WRITTEN = { scan: "scan.index", files: "/part-0", manifest: "manifest.jsonl" };

/** Signals the command in the middle of a thread's nth write to a kind of file. A timer would miss on a busy machine. */
function stopAt(args: string[], signal: Signal, stage: keyof typeof WRITTEN, nth: number): Promise<Finished> {
  const hook = join(scratch(), "stop.cjs");
  fs.writeFileSync(
    hook,
    `const fs = require("node:fs");
    const { openSync, writeSync } = fs;
    const paths = new Map();
    let count = 0;
    fs.openSync = (path, ...rest) => {
      const fd = openSync(path, ...rest);
      paths.set(fd, String(path));
      return fd;
    };
    fs.writeSync = (fd, ...rest) => {
      if (!paths.get(fd)?.endsWith("${WRITTEN[stage]}") || ++count !== ${nth}) return writeSync(fd, ...rest);
      const [bytes, offset, length, position] = rest;
      const written = writeSync(fd, bytes, offset, Math.ceil(length / 2), position);
      if (${signal === "SIGKILL"} || firstToSignal()) process.kill(process.pid, "${signal}");
      return written;
    };
    // Small files are written through the C library.
    const Module = require("node:module");
    const { _load } = Module;
    const halfWriting = (write) => (fd, bytes, length) => {
      if (++count !== ${nth}) return write(fd, bytes, length);
      const written = write(fd, bytes, length >> 1);
      if (${signal === "SIGKILL"} || firstToSignal()) process.kill(process.pid, "${signal}");
      return written;
    };
    if (${stage === "files"}) Module._load = (name, ...rest) => {
      const loaded = _load(name, ...rest);
      if (name !== "koffi") return loaded;
      const func = (text) => (text.includes(" write(") ? halfWriting : (call) => call)(loaded.load(null).func(text));
      return { errno: loaded.errno, address: loaded.address, load: () => ({ func }) };
    };
    // A second Ctrl-C, from another thread, would end the run at once.
    function firstToSignal() {
      try { fs.mkdirSync(__filename + ".sent"); return true; } catch { return false; }
    }
    require("node:module").syncBuiltinESMExports();`,
  );
  return run(process.execPath, ["--require", hook, CLI, ...args]).then((result) => {
    expect(result.status, result.stderr).toBe(signal === "SIGKILL" ? null : 130);
    if (signal === "SIGINT") expect(result.stderr).toContain(HOW_TO_GO_ON);
    return result;
  });
}

/** From 2 to `most`. An index's first write is its header. */
const seeded = (seed: number, most: number): number => 2 + (noise(seed, 4).readUInt32LE() % (most - 1));

function expectOnlyWholeFiles(out: string): void {
  const found = Object.entries(snapshot(out)).filter(([, what]) => !what.startsWith("folder"));
  expect(found.filter(([path, what]) => what !== expected[path])).toEqual([]);
  expect(fs.existsSync(join(out, "manifest.jsonl"))).toBe(false);
}

async function expectToResume(out: string): Promise<void> {
  const resumed = await runCli([...recoverInto(out), "--resume"]);
  expect(resumed.status, resumed.stderr).toBe(0);
  expect(snapshot(out)).toEqual(expected);
  expect(resumed.stdout.replaceAll(out, reference)).toBe(unbroken.stdout);
  expect(fs.existsSync(join(out, ".unfinished"))).toBe(false);
}

describe("recover --resume", () => {
  it("has a whole run to be compared with", () => {
    expect(unbroken.status).toBe(0);
    expect(Object.keys(expected).length).toBeGreaterThan(1600);
  });

  it.each<[string, number, [Signal, keyof typeof WRITTEN, number][]]>([
    [
      "kill -9 and Ctrl-C in the scan",
      1,
      [
        ["SIGKILL", "scan", seeded(1, 5)],
        ["SIGINT", "scan", seeded(2, 4)],
      ],
    ],
    [
      "Ctrl-C and kill -9 in the writing",
      1,
      [
        ["SIGINT", "files", seeded(3, 400)],
        ["SIGKILL", "files", seeded(4, 400)],
      ],
    ],
    [
      "a torn manifest, and another while catching up",
      1,
      [
        ["SIGKILL", "manifest", 3],
        ["SIGKILL", "manifest", 1],
      ],
    ],
    ["kill -9 of two threads", 2, [["SIGKILL", "files", seeded(5, 700)]]],
    ["Ctrl-C of two threads", 2, [["SIGINT", "files", seeded(6, 100)]]],
  ])("ends as an unbroken run after %s", async (_, workers, stops) => {
    const out = join(scratch(), "out");
    for (const [index, stop] of stops.entries()) {
      await stopAt([...recoverInto(out, workers), ...(index > 0 ? ["--resume"] : [])], ...stop);
      expectOnlyWholeFiles(out);
    }
    await expectToResume(out);
  });

  it("keeps what was written, rewrites what has gone, and insists on the same command", async () => {
    const out = join(scratch(), "out");
    await stopAt(recoverInto(out), "SIGKILL", "files", 1100);
    const lines = fs.readFileSync(join(out, ".unfinished/results/manifest.jsonl"), "utf8").trim().split("\n");
    const written = lines.map((line) => JSON.parse(line)).filter(({ type }) => type === "file");
    const [kept, removed] = [join(out, written[20].output), join(out, written[300].output)];
    const before = fs.statSync(kept).ctimeMs;
    fs.rmSync(removed);
    expect(await runCli(recoverInto(out))).toMatchObject({ status: 2, stderr: expect.stringContaining("--resume") });
    expect(await runCli([...recoverInto(out), "--resume", "--placeholders"])).toMatchObject({ status: 2 });
    await expectToResume(out);
    expect(fs.statSync(kept).ctimeMs).toBe(before);
  });

  it("goes on after the destination was full", async ({ skip }) => {
    const mount = scratch();
    if (spawnSync("mount", ["-t", "tmpfs", "-o", "size=6m", "tmpfs", mount]).status !== 0) skip("needs root");
    try {
      const out = join(mount, "out");
      const full = await runCli(recoverInto(out));
      expect(full).toMatchObject({ status: 1, stderr: expect.stringContaining(HOW_TO_GO_ON) });
      expectOnlyWholeFiles(out);
      execFileSync("mount", ["-o", "remount,size=64m", mount]);
      await expectToResume(out);
    } finally {
      execFileSync("umount", [mount]);
    }
  });
});

it("scan --resume ends with the index of an unbroken scan", async () => {
  const [whole, broken] = [join(scratch(), "scan.index"), join(scratch(), "scan.index")];
  const scanInto = (index: string): string[] => ["scan", image, "--index", index, "--workers", "1", "--resume"];
  await runCli(scanInto(whole));
  await stopAt(scanInto(broken), "SIGINT", "scan", seeded(7, 4));
  await stopAt(scanInto(broken), "SIGKILL", "scan", seeded(8, 5));
  expect((await runCli(scanInto(broken))).status).toBe(0);
  expect(fs.readFileSync(broken).equals(fs.readFileSync(whole))).toBe(true);
});
