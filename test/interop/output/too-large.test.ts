// A limit on the size of files gives EFBIG, as FAT32 does at 4 GiB.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { PROJECT, run } from "../../support/cli.js";
import { scratch } from "../../support/corpus.js";
import { tool } from "../../support/kernel.js";
import { Output } from "../../support/recover.js";
import { saved } from "../../support/builders/volumes.js";

const small = { "a.txt": "before", "z.txt": "after" };
const image = saved(
  buildVolume({ files: { "a.txt": small["a.txt"], "large.txt": "x".repeat(6 * 2 ** 20), "z.txt": small["z.txt"] } })
    .bytes,
);

it.each([
  ["--out", "1"],
  ["--out", "2"],
  ["--tar", "1"],
])("goes on past a file that is too large, with %s and %s workers", async (flag, workers) => {
  const target = join(scratch(), "out");
  const command = [
    process.execPath,
    `${PROJECT}bin/ext4carve.js`,
    "recover",
    image,
    flag,
    target,
    "--workers",
    workers,
  ];
  const { status, stdout, stderr } = await run("prlimit", ["--fsize=2500000", ...command, "--medium", "solid"]);
  expect({ status, stderr }).toEqual({ status: 1, stderr: "" });
  expect(stdout).toContain("Of these, 1 could not be written to the destination");
  const folder = flag === "--out" ? target : scratch();
  if (flag === "--tar") tool("tar", "-xf", target, "-C", folder);
  const output = new Output(folder);
  expect(output.texts()).toEqual(small);
  expect(output.line("large.txt")).toMatchObject({
    output: null,
    sha256: null,
    errors: ["cannot write it: the file would be larger than the destination allows"],
  });
  expect(readdirSync(folder, { recursive: true }).join()).not.toMatch(/large|unfinished/);
});
