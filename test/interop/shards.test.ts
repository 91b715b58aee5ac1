import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PROJECT, run, runCli } from "../support/cli.js";
import { scratch, unpack } from "../support/corpus.js";
import { Output } from "../support/recover.js";

it("recovers from shards that GNU parallel ran as it does from one scan", async () => {
  const { image } = unpack("reformatted");
  const cwd = scratch();
  const scan = [
    process.execPath,
    `${PROJECT}bin/ext4carve.js`,
    "scan",
    image,
    "--shard",
    "{}/4",
    "--index",
    "part-{}.index",
  ];
  const ran = await run("parallel", ["--quote", "--jobs", "2", ...scan, "--resume", ":::", "1", "2", "3", "4"], {
    cwd,
  });
  expect(ran.status, ran.stderr).toBe(0);

  const parts = [3, 1, 4, 2].map((number) => `part-${number}.index`);
  expect((await runCli(["recover", image, "--out", "direct"], { cwd })).status).toBe(0);
  expect((await runCli(["recover", image, "--out", "merged", "--index", ...parts], { cwd })).status).toBe(0);
  const manifestOf = (folder: string): string => readFileSync(join(cwd, folder, "manifest.jsonl"), "utf8");
  expect(new Output(join(cwd, "merged")).files.length).toBeGreaterThan(20);
  expect(manifestOf("merged")).toBe(manifestOf("direct"));

  const incomplete = await runCli(["ls", image, "--index", ...parts.slice(1)], { cwd });
  expect(incomplete).toMatchObject({ status: 1, stderr: expect.stringContaining("shard 3/4") });
});
