import { expect, it } from "vitest";
import { buildVolume } from "../../src/testing/index.js";
import { expectIntact, recover } from "../support/recover.js";
import { diskOf } from "../support/builders/volumes.js";

const OFFSET = 63 * 512;

it.each([
  ["one file, with checksums", { "note.txt": "A note.\n" }, {}],
  ["one file, with no checksums", { "note.txt": "A note.\n" }, { checksums: false }],
  ["two files under ext2", { "a.txt": "First.\n", "folder/b.txt": "Second.\n" }, { checksums: false, extents: false }],
  ["only zeros", { "folder/zeros": "\0".repeat(3000) }, { checksums: false, extents: false }],
])("finds a volume with no superblock that holds %s", async (_, files: Record<string, string>, options) => {
  const { bytes } = buildVolume({ files, superblocks: false, ...options });
  const { volumes, output } = await recover(diskOf([OFFSET, bytes]));
  expect(volumes).toMatchObject([
    { superblock: null, parameters: { offset: { value: OFFSET }, blockSize: { value: 1024 } } },
  ]);
  expect(output.texts()).toEqual(files);
  expectIntact(output, files);
});
