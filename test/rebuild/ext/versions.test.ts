import { readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { unpack } from "../../support/corpus.js";
import { type Output, recover, sha256 } from "../../support/recover.js";

const { image, truth } = unpack("versions");
const { entries, versions = {} } = truth.volumes[0]!;
const [SECRET, MAGIC] = ["docs/secret.txt", "docs/magic.bin"];

let all: Output;
beforeAll(async () => void ({ output: all } = await recover(image, { versions: "all" })));

/** Oldest first, as [version, output, hash of what was written]. */
function history(path: string) {
  return all.files
    .filter((line) => line.path === path)
    .sort((a, b) => Number(a.version ?? 99) - Number(b.version ?? 99))
    .map((line) => [line.version, line.output, sha256(readFileSync(all.place(line)))]);
}

it("writes only the last state by default", async () => {
  const { output } = await recover(image);
  expect(output.line(MAGIC)).toMatchObject({ sha256: versions[MAGIC]!.at(-1), version: null, deleted: false });
  expect(output.line(SECRET)).toMatchObject({ sha256: versions[SECRET]!.at(-1), version: null, deleted: true });
});

it("writes every content that a file had before it was zeroed and deleted", () => {
  const [first, second, third, zeros] = versions[SECRET]!;
  expect(history(SECRET)).toEqual([
    [1, "volume-1/docs/secret~v1.txt", first],
    [2, "volume-1/docs/secret~v2.txt", second],
    [3, "volume-1/docs/secret~v3.txt", third],
    [null, "volume-1/docs/secret.txt", zeros],
  ]);
});

it("puts the magic number back into a block that the journal escaped", () => {
  const [first, second] = versions[MAGIC]!;
  expect(history(MAGIC)).toEqual([
    [1, "volume-1/docs/magic~v1.bin", first],
    [null, "volume-1/docs/magic.bin", second],
  ]);
});

it("invents no version of a file that was written once", () => {
  const kept = entries.filter(({ path, type }) => type === "file" && path.startsWith("kept"));
  expect(kept).toHaveLength(15);
  for (const { path, sha256 } of kept) expect(history(path)).toEqual([[null, `volume-1/${path}`, sha256]]);
});
