import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { unpack } from "../../support/corpus.js";
import { type Output, recover, sha256 } from "../../support/recover.js";

describe.each([
  ["power-loss", "gone/removed.txt"],
  ["fast-commit", "work/unlinked.txt"],
])("the unreplayed %s disk", (name, removed) => {
  const { image, truth } = unpack(name);
  const { entries } = truth.volumes[0]!;
  const before = sha256(readFileSync(image));
  let output: Output;
  beforeAll(async () => void ({ output } = await recover(image)));

  it("shows the files of a mount, with their newest content", () => {
    for (const { path, inode, size, sha256 } of entries.filter(({ type }) => type === "file")) {
      expect(output.line(path), path).toMatchObject({ inode, size, sha256, deleted: false, verdict: "intact" });
    }
  });

  it("vouches for no live file that a mount does not show", () => {
    const live = output.files.filter(({ deleted, verdict }) => !deleted && verdict === "intact");
    const known = new Set(entries.map(({ path }) => path));
    expect(live.map(({ path }) => path).filter((path) => !known.has(path))).toEqual([]);
  });

  it("follows the last committed rename and deletion", () => {
    expect(output.lines.map(({ path }) => path).filter((path) => /-name|renamed/.test(path))).toEqual([
      "work/new-name.txt",
    ]);
    expect(output.line(removed)).toMatchObject({ deleted: true, verdict: "intact" });
    expect(output.texts()[removed]).toContain(`${removed}, line 1.`);
  });

  it("replays in memory, and leaves the image as it was", () => {
    expect(sha256(readFileSync(image))).toBe(before);
  });
});
