// Forms that the specifications allow, and that the tools at hand do not write.
import { expect, it } from "vitest";
import { Inode } from "../../../src/format/ext/inode.js";
import { parseDescriptor } from "../../../src/format/ext/journal/blocks.js";
import { parseFastRecords } from "../../../src/format/ext/journal/fast-commit.js";
import { bitmapBlocks } from "../../../src/format/reiserfs/superblock.js";
import { parseMdMember } from "../../../src/format/storage/md.js";
import { seriesOf } from "../../../src/image/containers/split-names.js";
import { readVmdkDescriptor } from "../../../src/image/containers/vmdk-descriptor.js";
import { Journal } from "../../../src/volume/journal/journal.js";
import { sourceOf } from "../../support/recover.js";

it.each([
  [1024, true],
  [1023, true],
  [1022, false],
])("takes a fast commit whose tail ends at byte %i: %s", (end, isTaken) => {
  const block = Buffer.alloc(1024);
  block.writeUInt16LE(8);
  block.writeUInt16LE(end - 4, 2);
  expect(parseFastRecords(block) !== null).toBe(isTaken);
});

it("finds the target in a short link that is charged for the blocks of an xattr", () => {
  const bytes = Buffer.alloc(256);
  bytes.writeUInt16LE(0o120777);
  bytes.writeUInt32LE(6, 4);
  bytes.writeUInt32LE(16, 0x1c);
  bytes.writeUInt16LE(32, 0x80);
  bytes.write("target", 40);
  expect(new Inode(bytes).isShortSymlink).toBe(true);
  bytes.fill(0, 40, 46).writeUInt32LE(9000, 40);
  expect(new Inode(bytes).isShortSymlink).toBe(false);
});

it("reads a lone tag of checksum version 2 as such", () => {
  const block = Buffer.alloc(1024);
  block.write("000001f4abcd0008", 12, "hex");
  block.writeUInt32BE(1, 1020);
  expect(parseDescriptor(block)[0]).toMatchObject({
    format: { checksumBits: 16 },
    tags: [{ home: 500, checksum: 0xabcd }],
  });
});

it("does not take a wide tag's block number for a narrow tag's flags", () => {
  const block = Buffer.alloc(1024);
  block.writeUInt32BE(500, 12);
  block.write("0000000a0000000a", 40, "hex");
  expect(parseDescriptor(block)[0]!.tags.map(({ home }) => home)).toEqual([500, 10]);
});

it("follows split -d past its 90th part", () => {
  const names = Array.from(
    { length: 95 },
    (_, index) => `disk.${index < 90 ? String(index).padStart(2, "0") : 8910 + index}`,
  );
  expect([...seriesOf("disk.00", () => names)]).toEqual([...names.entries()]);
});

function descriptorOf(text: string) {
  const bytes = Buffer.from(text, "latin1");
  return readVmdkDescriptor(sourceOf(bytes), 0, bytes.length);
}

it("knows a VirtualBox snapshot by its parent's UUID", () => {
  expect(descriptorOf('parentCID=ffffffff\nddb.uuid.parent="00000000-0000"').hasParent).toBe(false);
  expect(descriptorOf('parentCID=ffffffff\nddb.uuid.parent="0000c000-0000"').hasParent).toBe(true);
});

it("reads a VMDK extent in the descriptor's encoding, and with the fields of a device", () => {
  const { extents } = descriptorOf('encoding="windows-1252"\nRW 8 FLAT "B\xfcro.vmdk" 2 partitionUUID 1234');
  expect(extents).toMatchObject([{ name: "Büro.vmdk", offset: 1024, end: 4096 }]);
});

it.each([
  ["linear, alone", 0xffffffff, 0, 1, true],
  ["linear, one of two", 0xffffffff, 0, 2, false],
  ["RAID 10, two near copies on two disks", 10, 0x102, 2, true],
  ["RAID 10, two near copies on four disks", 10, 0x102, 4, false],
])("knows whether a member holds the whole array: %s", (_, level, layout, disks, isWhole) => {
  const bytes = Buffer.alloc(2 ** 17);
  for (const [at, value] of [
    [0, 0xa92b4efc],
    [4, 1],
    [72, level],
    [76, layout],
    [92, disks],
  ])
    bytes.writeUInt32LE(value!, at);
  const device = { size: bytes.length, bytes: (at: number, length: number) => bytes.subarray(at, at + length) };
  expect(parseMdMember(device)).toMatchObject({ isWhole });
});

it("takes the low sequence numbers for the newest in a log that has passed 2^32", () => {
  const transactions = [1, 2 ** 32 - 1, 0].map((sequence) => ({
    sequence,
    committed: true,
    blocks: [],
    lostBlocks: [],
    revoked: [],
  }));
  expect(new Journal(transactions as never, 1024).lastSeries()).toEqual({ start: 2 ** 32 - 1, end: 2 ** 32 + 2 });
});

it("finds the bitmaps of ReiserFS in both layouts", () => {
  expect(bitmapBlocks(70_000, 4096, 65536)).toEqual([17, 32768, 65536]);
  expect(bitmapBlocks(70_000, 4096, 8192)).toEqual([3, 4, 5]);
});
