import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PROJECT, run } from "../../support/cli.js";
import { scratch } from "../../support/corpus.js";
import { saved } from "../../support/builders/volumes.js";

const SIZE = 100 * 2 ** 20;
const image = saved(Buffer.alloc(SIZE, "Nothing but text. "));

/** The large reads of a scan, from every thread. The small ones look for containers and sample the image. */
async function readsOf(medium: string): Promise<{ thread: number; start: number; end: number }[]> {
  const [hook, log, index] = ["hook.cjs", "reads", "index"].map((name) => join(scratch(), name)) as [
    string,
    string,
    string,
  ];
  writeFileSync(
    hook,
    `const fs = require("node:fs");
    const { threadId } = require("node:worker_threads");
    const { readSync } = fs;
    fs.readSync = (fd, bytes, offset, length, start) => {
      if (length >= 65536 && fs.fstatSync(fd).size === ${SIZE})
        fs.appendFileSync(${JSON.stringify(log)}, JSON.stringify({ thread: threadId, start, end: start + length }) + "\\n");
      return readSync(fd, bytes, offset, length, start);
    };
    require("node:module").syncBuiltinESMExports();`,
  );
  const args = ["scan", image, "--index", index, "--workers", "2", "--medium", medium];
  expect((await run(process.execPath, ["--require", hook, `${PROJECT}bin/ext4carve.js`, ...args])).status).toBe(0);
  return readFileSync(log, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

it("reads a spinning disk in one ascending sequence of large reads, whatever the number of workers", async () => {
  const reads = await readsOf("spinning");
  expect(new Set(reads.map(({ thread }) => thread)).size).toBe(1);
  const pass = reads.slice(reads.findLastIndex(({ start }) => start === 0));
  const starts = pass.map(({ start }) => start);
  expect(starts).toEqual(starts.toSorted((a, b) => a - b));
  const total = pass.reduce((sum, { start, end }) => sum + end - start, 0);
  expect(total / SIZE).toBeCloseTo(1, 1);
});

it("gives a solid disk to the worker threads", async () => {
  expect((await readsOf("solid")).some(({ thread }) => thread !== 0)).toBe(true);
});
