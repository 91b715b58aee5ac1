import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PROJECT, run } from "../support/cli.js";
import { scratch } from "../support/corpus.js";

const demo = (cwd: string) => run(process.execPath, [join(PROJECT, "corpus/demo.js")], { cwd });

it("recovers all that mkfs spared, as often as it is run", async () => {
  const cwd = scratch();
  const expected = { status: 0, stdout: expect.stringContaining("187 of 188 files match"), stderr: "" };
  expect([await demo(cwd), await demo(cwd)]).toEqual([expected, expected]);
});

it("leaves alone a folder that it did not make", async () => {
  const cwd = scratch();
  mkdirSync(join(cwd, "demo-output"));
  writeFileSync(join(cwd, "demo-output/manifest.jsonl"), "");
  expect(await demo(cwd)).toMatchObject({ status: 1, stderr: expect.stringContaining("not made by this demo") });
  expect(readdirSync(join(cwd, "demo-output"))).toEqual(["manifest.jsonl"]);
});
