import { chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { type Finished, runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { Output, readLines, sha256 } from "../support/recover.js";
import { sampleFiles, saved } from "../support/builders/volumes.js";

const FILES = sampleFiles("docs");
const { bytes } = buildVolume({ files: FILES, superblocks: false });
const image = saved(bytes);

const newPath = (name = "out") => join(scratch(), name);

function expectOneLine(finished: Finished, status: number, words: string): void {
  expect(finished).toEqual({ status, stdout: "", stderr: expect.stringMatching(/^ext4carve: .+\n$/) });
  expect(finished.stderr).toContain(words);
}

describe.concurrent("a run that works", () => {
  it("writes the files, sums up on standard output, and leaves the source as it was", async () => {
    const before = statSync(image).ctimeMs;
    const out = newPath();
    const { status, stdout, stderr } = await runCli(["recover", image, "--out", out, "--workers", "2"]);
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    expect(stdout).toMatch(/20 files in 5 folders.*\n +20 +intact/);
    expect(stdout).toContain(`Next: look in ${join(out, "volume-1")}`);
    expect(new Output(out).texts()).toEqual(FILES);
    expect([sha256(readFileSync(image)), statSync(image).ctimeMs]).toEqual([sha256(bytes), before]);
  });

  it("logs to a file, which may lie in the destination", async () => {
    const out = scratch();
    const log = join(out, "run.log");
    const finished = await runCli(["recover", image, "--out", out, "--log-file", log, "--log-level", "debug"]);
    expect(finished).toMatchObject({ status: 0, stderr: "" });
    const messages = readLines<{ msg: string }>(log).map(({ msg }) => msg);
    expect(messages.filter((message) => message === "entry")).toHaveLength(25);
    expect([messages[0], messages.at(-1)]).toEqual(["scan started", "recovery finished"]);
  });

  it("logs to standard error when it is given only a level", async () => {
    const { stdout, stderr } = await runCli(["recover", image, "--out", newPath(), "--log-level", "info"]);
    expect(JSON.parse(stderr.split("\n")[0]!)).toMatchObject({ level: 30, msg: "scan started", size: bytes.length });
    expect(stderr).not.toContain('"entry"');
    expect(stdout).not.toContain("scan started");
  });

  it("passes on the mode", async () => {
    const out = newPath();
    await runCli(["recover", image, "--out", out, "--mode", "content"]);
    expect(new Output(out).lines.map(({ path }) => path.replace(/\d+/, "N"))).toEqual(Array(20).fill("inode-at-N.txt"));
  });

  it("gives help on standard output", async () => {
    expect(await runCli(["recover", "--help"])).toEqual({
      status: 0,
      stdout: expect.stringContaining("--out"),
      stderr: "",
    });
  });
});

describe.concurrent("status 1", () => {
  it.each([
    ["missing", () => newPath("absent.img"), "no such file or folder"],
    ["empty", () => saved(""), "is empty"],
    ["a folder", scratch, "is a folder"],
  ])("is for an image that is %s", async (_, make, words) => {
    const out = newPath();
    expectOneLine(await runCli(["recover", make(), "--out", out]), 1, words);
    expect(existsSync(out)).toBe(false);
  });

  it.skipIf(process.getuid?.() === 0)("is for an image that may not be read", async () => {
    const locked = saved(bytes);
    chmodSync(locked, 0);
    expectOneLine(await runCli(["recover", locked, "--out", newPath()]), 1, "permission denied");
  });

  it("is for a destination that cannot be made", async () => {
    expectOneLine(await runCli(["recover", image, "--out", join(image, "out")]), 1, "not a folder");
  });
});

describe.concurrent("status 2", () => {
  it.each([
    [[], "give a command"],
    [["recover"], "an argument is missing"],
    [["recover", "IMAGE"], "--out DIR"],
    [["recover", "IMAGE", "--out"], "out"],
    [["recover", "IMAGE", "--out", "a", "--out", "b"], "only once"],
    [["recover", "IMAGE", "--out", "a", "--colour"], "Unknown argument: colour"],
    [["recover", "IMAGE", "--out", "a", "--mode", "fast"], "--mode fast: choose from"],
    [["recover", "IMAGE", "--out", "a", "--block-size", "3000"], "--block-size 3000: give a power of two"],
  ])("is for %j, and nothing is written", async (args, words) => {
    const cwd = scratch();
    expectOneLine(
      await runCli(
        args.map((arg) => (arg === "IMAGE" ? image : arg)),
        { cwd },
      ),
      2,
      words,
    );
    expect(readdirSync(cwd)).toEqual([]);
  });

  it("is for a destination that is not empty", async () => {
    const out = scratch();
    writeFileSync(join(out, "mine"), "precious");
    expectOneLine(await runCli(["recover", image, "--out", out]), 2, "is not empty");
    expect(readdirSync(out)).toEqual(["mine"]);
  });

  it("is for a log file that is the image", async () => {
    const copy = saved(bytes);
    expectOneLine(await runCli(["recover", copy, "--out", newPath(), "--log-file", copy]), 2, "is the image itself");
    expect(statSync(copy).size).toBe(bytes.length);
  });
});

describe.concurrent("status 3", () => {
  it("is for an image with no ext data, with what that can mean", async () => {
    const finished = await runCli(["recover", saved(Buffer.alloc(2 ** 20)), "--out", newPath()]);
    expect(finished).toEqual({ status: 3, stdout: "", stderr: expect.stringMatching(/TRIM.*encrypted/s) });
  });

  it("is for patterns that leave out every file", async () => {
    const flat = saved(buildVolume({ files: { "root's.txt": "text", "other.txt": "more" } }).bytes);
    expectOneLine(await runCli(["recover", flat, "--out", newPath(), "--owner", "1000"]), 3, "matches --owner");
  });
});

it("ends with status 130 when it is interrupted", async () => {
  // The log of so many files overfills a pipe, so the run cannot end before the signal is sent.
  const large = saved(buildVolume({ files: sampleFiles("many", 30, 100), geometry: { inodesPerGroup: 256 } }).bytes);
  const finished = await runCli(["recover", large, "--out", newPath(), "--log-level", "debug", "--workers", "2"], {
    onStart: (child) => child.stderr!.once("readable", () => child.kill("SIGINT")),
  });
  const said = finished.stderr.split("\n").filter((line) => !line.startsWith('{"level":'));
  expect({ ...finished, stderr: said.join("\n") }).toEqual({
    status: 130,
    stdout: "",
    stderr: "ext4carve: interrupted. To go on from here, run the same command with --resume\n",
  });
});
