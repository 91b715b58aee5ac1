import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { unpack } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { type Line, type Output, recover } from "../../support/recover.js";
import { entryOf, sampleFiles } from "../../support/builders/volumes.js";

const lostOf = (line: Line) => line.lost as { offset: number; length: number }[];

describe("deleted files whose blocks a later file took", () => {
  const { image, truth } = unpack("deleted");
  const { entries, deleted = [], geometry } = truth.volumes[0]!;
  const victims = deleted.filter(({ overwritten }) => overwritten.length > 0);
  let output: Output;
  beforeAll(async () => void ({ output } = await recover(image)));

  it("are damaged, with the reason and exactly the lost blocks", () => {
    expect(victims.length).toBeGreaterThan(1);
    for (const { path, overwritten } of victims) {
      const line = output.lines.find((line) => line.path === path && line.deleted)!;
      expect(line, path).toMatchObject({ verdict: "damaged" });
      expect(line.reasons.map(({ code }) => code)).toContain("overwritten-by-file");
      const lostBlocks = lostOf(line).flatMap(({ offset, length }) =>
        Array.from({ length: Math.ceil(length / geometry.blockSize) }, (_, n) => offset + n * geometry.blockSize),
      );
      expect(lostBlocks, path).toEqual(overwritten);
    }
  });

  it("are written apart from the good ones, if any of their content is left", () => {
    const partial = victims.filter(({ size, overwritten }) => overwritten.length * geometry.blockSize < size);
    expect(partial).not.toEqual([]);
    for (const { path, size } of partial) {
      expect(output.line(path).output).toBe(`volume-1-damaged/${path}`);
      expect(readFileSync(output.place(path))).toHaveLength(size);
    }
  });

  it("cast no doubt on the file that took them", () => {
    expect(output.line("newcomer.txt")).toMatchObject({ verdict: "intact", lost: [] });
  });

  it("are left out when only intact files are wanted", async () => {
    const { output } = await recover(image, { only: ["intact"] });
    const good = [...entries, ...deleted.filter((entry) => !victims.includes(entry))];
    const expected = good.filter(({ type }) => type === "file").map(({ path, sha256 }) => `${path} ${sha256}`);
    expect(output.files.map(({ path, sha256 }) => `${path} ${sha256}`).sort()).toEqual(expected.sort());
    expect(existsSync(join(output.folder, "volume-1-damaged"))).toBe(false);
  });
});

it("reports what lies past the end of the image as lost", async () => {
  const content = noise(1, 20_000);
  const volume = buildVolume({ files: { ...sampleFiles("docs"), "last/long.bin": content } });
  const { inode, ranges } = entryOf(volume, "last/long.bin");
  const { output } = await recover(volume.bytes.subarray(0, ranges[0]!.offset + 8192));
  // Its folder lies past the cut, and so does its name.
  const line = output.files.find((line) => line.inode === inode)!;
  expect(line).toMatchObject({ verdict: "damaged", lost: [{ offset: 8192, length: 20_000 - 8192 }] });
  expect(readFileSync(output.place(line)).subarray(0, 8192)).toEqual(content.subarray(0, 8192));
});

describe("content as evidence", () => {
  const { image, truth } = unpack("versions");
  const hashes = new Map(truth.volumes[0]!.entries.map(({ path, sha256 }) => [path, sha256]));

  // These edits leave the metadata and the padding alone, so only the format can tell.
  it.each([
    ["a PNG that does not start as one", "kept-01/file-3.png", 0],
    ["a PNG that fails its checksum", "kept-01/file-3.png", 100],
    ["a gzip file that fails its checksum", "kept-01/file-4.txt.gz", 60],
  ])("keeps %s from being intact", async (_, path, at) => {
    const { output: before } = await recover(image);
    expect(before.line(path)).toMatchObject({ verdict: "intact", sha256: hashes.get(path) });
    const content = readFileSync(before.place(path));
    const bytes = readFileSync(image);
    // The journal has a copy too.
    for (let start = bytes.indexOf(content); start >= 0; start = bytes.indexOf(content, start + 1)) {
      bytes.set(noise(at, 16), start + at);
    }
    const { output } = await recover(bytes);
    expect(["suspect", "damaged"]).toContain(output.line(path).verdict);
  });
});
