import { expect, it } from "vitest";
import { Inode } from "../../src/format/ext/inode.js";
import { INODE_RULES } from "../../src/scan/inode-rules.js";
import { buildVolume } from "../../src/testing/index.js";
import { recover } from "../support/recover.js";
import { inodeOf, sampleFiles } from "../support/builders/volumes.js";

const RESERVED = 0x7e;
const files = { ...sampleFiles("docs"), empty: "", long: "A line of the file.\n".repeat(9000) };
const build = () => buildVolume({ files, extents: false, checksums: false });

it("finds inodes with no extents that have junk in their reserved field", async () => {
  const volume = build();
  for (const path of ["", ...volume.entries.map((entry) => entry.path)])
    inodeOf(volume, path).writeUInt16LE(0x5aa5, RESERVED);
  const { output } = await recover(volume.bytes);
  expect(output.texts()).toEqual(files);
  expect(output.files.filter(({ verdict }) => verdict !== "intact")).toEqual([]);
});

it.each([
  ["a flag with no meaning", 0x20, 0x8000_0000],
  ["both a link and a time of deletion", 0x14, 1_700_000_000],
  ["far more blocks than its size needs", 0x1c, 2 ** 20],
])("takes an inode with %s only if that field is zero", (_, at, value) => {
  const bytes = inodeOf(build(), "long");
  const brokenRule = () => INODE_RULES.find((rule) => !rule.accepts(new Inode(bytes)))?.name;
  bytes.writeUInt32LE(value, at);
  expect(brokenRule()).toBeUndefined();
  bytes.writeUInt16LE(1, RESERVED);
  expect(brokenRule()).toBe("reserved-field");
});
