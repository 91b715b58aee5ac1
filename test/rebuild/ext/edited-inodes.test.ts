// Disks that the kernel wrote, with an inode changed in its table and the journal left as it was.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { chain } from "../../../src/testing/checksum.js";
import { sealInode } from "../../../src/testing/inode-record.js";
import { unpack } from "../../support/corpus.js";
import { recover, sha256 } from "../../support/recover.js";

const I_CTIME = 0x0c;

/** For a disk of one group, with checksums. */
function edited(name: string, path: string, edit: (inode: Buffer) => void) {
  const { image, truth } = unpack(name);
  const { entries, geometry } = truth.volumes[0]!;
  const { blockSize, inodeSize } = geometry;
  const entry = entries.find((entry) => entry.path === path)!;
  const disk = readFileSync(image);
  const table = disk.readUInt32LE(Math.max(2048, blockSize) + 8) * blockSize;
  const inode = disk.subarray(table + (entry.inode - 1) * inodeSize, table + entry.inode * inodeSize);
  const seed = chain(~0, disk.subarray(1024 + 0x68, 1024 + 0x78), entry.inode, inode.readUInt32LE(0x64));
  const seal = (): void => sealInode(inode.fill(0, 0x7c, 0x7e).fill(0, 0x82, 0x84), seed);

  const before = Buffer.from(inode);
  seal();
  expect(inode).toEqual(before);
  edit(inode);
  seal();
  return { disk, entry, entries };
}

it.each([
  ["its superblock", true],
  ["no superblock", false],
])("replays the journal of a volume with %s, though a ctime in the table lies ahead", async (_, hasSuperblock) => {
  const { disk, entries } = edited("power-loss", "work/grows.txt", (inode) => {
    inode.writeUInt32LE(inode.readUInt32LE(I_CTIME) + 365 * 86400, I_CTIME);
  });
  if (!hasSuperblock) disk.fill(0, 1024, 2048);
  const { output } = await recover(disk);
  for (const { path, size, sha256 } of entries.filter(({ type }) => type === "file"))
    expect(output.line(path), path).toMatchObject({ size, sha256, deleted: false, verdict: "intact" });
  expect(output.line("gone/removed.txt").deleted).toBe(true);
});

it("writes the last content beside a file that was cut to nothing", async () => {
  const path = "kept-01/file-3.png";
  const { disk, entry } = edited("versions", path, (inode) => {
    inode.writeUInt32LE(inode.readUInt32LE(I_CTIME) + 60, I_CTIME);
    // i_size, i_blocks, eh_entries and the extents
    inode.fill(0, 0x04, 0x08).fill(0, 0x1c, 0x20).fill(0, 0x2a, 0x2c).fill(0, 0x34, 0x64);
  });
  const { output } = await recover(disk);
  const lines = output.files.filter((line) => line.path === path);
  expect(lines).toMatchObject([
    { deleted: true, verdict: "intact", reasons: [{ code: "last-content" }], output: "volume-1/kept-01/file-3~v1.png" },
    { size: 0, deleted: false, output: `volume-1/${path}` },
  ]);
  expect(sha256(readFileSync(output.place(lines[0]!)))).toBe(entry.sha256);
});
