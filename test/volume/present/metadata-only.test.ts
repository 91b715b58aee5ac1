import { expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { metadataOnly } from "../../support/metadata-only.js";
import { recover } from "../../support/recover.js";
import { entryOf, sampleFiles, saved } from "../../support/builders/volumes.js";

function emptied(files: Record<string, string>, extents = true, kept?: string) {
  const volume = buildVolume({ files, extents });
  for (const path of Object.keys(files).filter((one) => one !== kept))
    for (const { offset, length } of entryOf(volume, path).ranges) volume.bytes.fill(0, offset, offset + length);
  return volume;
}

it.each([true, false])("tells a volume whose files are all zeros, with extents: %s", async (extents) => {
  expect(await metadataOnly(saved(emptied(sampleFiles("docs"), extents).bytes))).toEqual([true]);
});

it("does not take a volume for one if a single file has content", async () => {
  expect(await metadataOnly(saved(emptied(sampleFiles("docs"), true, "docs-3/file-19.txt").bytes))).toEqual([false]);
});

it.each([
  ["only empty files", ""],
  ["a file that only starts with zeros", `${"\0".repeat(32768)}text`],
])("does not take a volume with %s for one", async (_, file) => {
  expect(await metadataOnly(saved(buildVolume({ files: { file } }).bytes))).toEqual([false]);
});

it("learns nothing from blocks that are missing", async () => {
  const volume = emptied({ file: "text" });
  const { offset } = entryOf(volume, "file").ranges[0]!;
  const end = offset + volume.geometry.blockSize;
  const mapfile = saved(`0 ${offset} +\n${offset} ${end - offset} -\n${end} ${volume.bytes.length - end} +\n`);
  expect(await metadataOnly(saved(volume.bytes), { mapfile })).toEqual([false]);
});

it("says what such a copy is, and vouches for none of its files", async () => {
  const files = sampleFiles("docs");
  const { volumes, notices, output } = await recover(emptied(files).bytes);
  expect(volumes).toMatchObject([{ lacksContent: true }]);
  expect(notices).toEqual([expect.stringMatching(/volume 1 reads as zeros.*e2image without -a/)]);
  for (const path of Object.keys(files)) {
    expect(output.line(path).verdict, path).toBe("suspect");
    expect(output.reasons(path), path).toContain("zeroed");
  }
});
