import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { PROJECT, run, runCli } from "../support/cli.js";
import { scratch } from "../support/corpus.js";
import { noise } from "../support/builders/noise.js";
import { Output } from "../support/recover.js";
import { editEntry, sampleFiles, saved } from "../support/builders/volumes.js";

const CLI = `${PROJECT}bin/ext4carve.js`;
const files = { ...sampleFiles("docs"), "big.bin": noise(1, 3_000_000) };
const { bytes } = buildVolume({ files });

/** Runs the command with `hook` called, in every thread, before each file is opened. */
function runHooked(hook: string, args: string[]) {
  const preload = join(scratch(), "hook.cjs");
  fs.writeFileSync(
    preload,
    `const fs = require("node:fs");
    const { openSync } = fs;
    fs.openSync = (path, flags, mode) => { ${hook}; return openSync(path, flags, mode); };
    require("node:module").syncBuiltinESMExports();`,
  );
  return run(process.execPath, ["--require", preload, CLI, ...args]);
}

it.each([
  ["recover", "--workers", "2", "--out", "OUT"],
  ["probe"],
  ["scan", "--index", "OUT"],
  ["ls"],
  ["cat", "docs-0/file-0.txt"],
  ["stat", "big.bin"],
  ["journal"],
  ["slack", "--out", "OUT"],
])("%s opens the source only for reading", async (command, ...rest) => {
  const [image, log] = [saved(bytes), join(scratch(), "opened")];
  const before = fs.statSync(image, { bigint: true }).ctimeNs;
  const hook = `if (String(path).endsWith("disk.img")) fs.writeSync(openSync(${JSON.stringify(log)}, "a"), flags + " ")`;
  await runHooked(hook, [command, image, ...rest.map((word) => (word === "OUT" ? join(scratch(), "out") : word))]);
  const isWriting = (flags: string): boolean => flags !== "r" && (!/^\d+$/.test(flags) || Number(flags) % 4 !== 0);
  expect(fs.readFileSync(log, "utf8").trim().split(" ").filter(isWriting)).toEqual([]);
  expect(fs.statSync(image, { bigint: true }).ctimeNs).toBe(before);
});

it.each([
  ["a worker dies", "2", "/part-1", "process.exit(9)", "a worker thread died"],
  ["the source shrinks", "1", "/part-0", "fs.ftruncateSync(openSync(IMAGE, 'r+'), 4096)", "became shorter"],
  ["the source vanishes", "2", "/trial/file", "fs.rmSync(IMAGE)", "no such file"],
])("says so in one line when %s, and can be resumed", async (_, workers, trigger, mishap, message) => {
  const [image, out] = [saved(bytes), join(scratch(), "out")];
  const args = ["recover", image, "--out", out, "--workers", workers, "--resume"];
  const hook = `if (String(path).endsWith("${trigger}")) ${mishap.replace("IMAGE", JSON.stringify(image))}`;
  const { status, stderr } = await runHooked(hook, args);
  expect(stderr).toMatch(new RegExp(`^ext4carve: .*${message}.* --resume\n$`));
  expect(status).toBe(1);
  fs.writeFileSync(image, bytes);
  expect((await runCli(args)).status).toBe(0);
  const output = new Output(out);
  expect(output.files).toHaveLength(Object.keys(files).length);
  expect(fs.readFileSync(output.place("big.bin")).equals(files["big.bin"])).toBe(true);
});

describe("a closed pipe", () => {
  const image = saved(bytes);
  const closed = (args: string[], temporary = scratch()) =>
    run("bash", ["-c", 'set -o pipefail; TMPDIR=$0 "$@" | true', temporary, process.execPath, CLI, ...args]);

  it("fails an archive, and leaves nothing behind", async () => {
    const temporary = scratch();
    expect(await closed(["recover", image, "--tar", "-"], temporary)).toMatchObject({
      status: 1,
      stderr: "ext4carve: cannot write to standard output: the reader closed the pipe\n",
    });
    expect(fs.readdirSync(temporary)).toEqual([]);
  });

  it.each([["ls"], ["cat", "big.bin"]])("ends %s quietly", async (command, ...rest) => {
    expect(await closed([command, image, ...rest])).toMatchObject({ status: 0, stderr: "" });
  });
});

it("keeps hostile names inside the folder that an archive is unpacked in", async () => {
  const around = scratch();
  const [outside, into, archive] = [join(around, "outside"), join(around, "into"), join(scratch(), "a.tar")];
  for (const folder of [outside, into]) fs.mkdirSync(folder);
  const names = { "twin-a": "twin", "twin-b": "twin", "dots-x": "..", "slashes-slashes": "../../outside", nul: ".\0." };
  const inFolders = Object.keys(names).slice(1);
  const volume = buildVolume({
    files: { "twin-a": { symlink: outside }, ...Object.fromEntries(inFolders.map((name) => [`${name}/file`, name])) },
    checksums: false,
  });
  for (const [path, name] of Object.entries(names)) editEntry(volume, path, { name });
  expect((await runCli(["recover", saved(volume.bytes), "--tar", archive])).status).toBe(0);
  // -P turns off tar's own defences.
  expect(await run("tar", ["-xPf", archive, "-C", into])).toMatchObject({ status: 0 });
  expect(fs.readdirSync(around).sort()).toEqual(["into", "outside"]);
  expect(fs.readdirSync(outside)).toEqual([]);
  const written = new Output(into).files;
  expect(written).toHaveLength(inFolders.length);
  for (const { output } of written)
    expect(fs.realpathSync(join(into, output!))).toBe(join(fs.realpathSync(into), output!));
});
