import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";

const RUN = fileURLToPath(new URL("run.js", import.meta.url));

// A count of cases and not a time, so that every machine runs the same ones.
it.each([
  ["disks/fast-commit,disks/reiserfs-dirty,structures/fast-commit,side-files", 8],
  ["containers,layouts,content", 15],
])("finds no fault in %s", (only, cases) => {
  const options = ["--seed", "1", "--no-tools", "--timeout", "30", "--only", only, "--cases", String(cases)];
  const { status, stdout, stderr } = spawnSync(process.execPath, [RUN, ...options], { encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
  expect(stdout).toMatch(/[1-9]\d* cases, 0 faults/);
});
