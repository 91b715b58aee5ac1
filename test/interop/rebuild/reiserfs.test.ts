import { execFileSync } from "node:child_process";
import { readFileSync, truncateSync } from "node:fs";
import { expect, it } from "vitest";
import { unpack } from "../../support/corpus.js";
import { type Line, recover } from "../../support/recover.js";

it("calls each ReiserFS file damaged that mke2fs wrote to, even with the zeros at the device's end", async () => {
  const { image } = unpack("reiserfs-36");
  const blocksOf = (line: Line) => line.runs as { address: number; length: number }[];
  const { output: before } = await recover(image);
  const end = Math.max(...before.files.flatMap(blocksOf).map((run) => run.address));
  const old = readFileSync(image);
  // The new volume ends where the old one has data.
  truncateSync(image, end - (end % 4096));
  execFileSync("mke2fs", ["-qF", "-t", "ext4", "-b", "4096", "-O", "^has_journal", "-E", "nodiscard", image]);
  const now = readFileSync(image);
  const { output } = await recover(image, { volumes: [2] });
  const isChanged = (line: Line) =>
    blocksOf(line).some(
      (run) =>
        now.compare(
          old,
          run.address,
          run.address + run.length,
          Math.min(now.length, run.address),
          Math.min(now.length, run.address + run.length),
        ) !== 0,
    );
  const changed = output.lines.filter((line) => line.type === "file" && isChanged(line));
  expect(changed.length).toBeGreaterThan(0);
  expect(changed.filter(({ verdict }) => verdict !== "damaged").map(({ path }) => path)).toEqual([]);
});
