import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crc32c } from "@node-rs/crc32";
import { afterAll, expect, test } from "vitest";
import { Ext4carveError } from "../../../src/util/errors.js";
import { expectPartOfDisk, expectSameDisk, tryRead, withDisk } from "../../support/containers.js";
import { noise } from "../../support/builders/noise.js";

const MIB = 2 ** 20;
const root = mkdtempSync(join(tmpdir(), "microsoft-"));
const raw = Buffer.concat([noise(1, 2 * MIB), Buffer.alloc(2 * MIB), noise(2, 2 * MIB)]);
const other = Buffer.concat([noise(3, MIB), Buffer.alloc(5 * MIB)]);
const [VHD, VHDX] = [
  ["vpc", "force_size=on"],
  ["vhdx", "block_size=1M"],
] as const;
afterAll(() => rmSync(root, { recursive: true }));

function save(name: string, bytes: Buffer): string {
  writeFileSync(join(root, name), bytes);
  return join(root, name);
}

function convert(disk: Buffer, format: string, options: string): Buffer {
  execFileSync("qemu-img", ["convert", "-f", "raw", "-O", format, "-o", options, save("raw", disk), join(root, "out")]);
  return readFileSync(join(root, "out"));
}

function sealVhd(bytes: Buffer, at: number): void {
  bytes.writeUInt32BE(0, at);
  bytes.writeUInt32BE(~bytes.reduce((sum, byte) => sum + byte, 0) >>> 0, at);
}

function sealVhdx(bytes: Buffer): void {
  bytes.writeUInt32LE(crc32c(bytes.fill(0, 4, 8)), 4);
}

function regionOf(image: Buffer, guidStart: string): number {
  return image.readUInt32LE(image.indexOf(guidStart, 192 * 1024, "hex") + 16);
}

test.each([VHD, VHDX])("%s: fixed, dynamic and cut", (format, options) => {
  expectSameDisk(save("disk", convert(raw, format, `${options},subformat=fixed`)), raw);
  const image = convert(raw, format, options);
  expectSameDisk(save("disk", image), raw);
  expect(withDisk(join(root, "disk"), (disk) => disk.nextData!(2 * MIB))).toBe(4 * MIB);
  const { listed, notices } = expectPartOfDisk(save("disk", image.subarray(0, -1.5 * MIB)), raw);
  expect(listed).toBeLessThanOrEqual(1.5 * MIB);
  expect(notices).toHaveLength(1);
});

test("either copy of a footer, header or region table is enough", () => {
  expectSameDisk(save("disk", convert(raw, ...VHD).fill(0, 0, 512)), raw);
  expectSameDisk(save("disk", convert(raw, ...VHDX).fill(1, 128 * 1024 + 8, 200 * 1024)), raw);
});

test("VHDX blocks beyond the first bitmap entry", () => {
  const path = join(root, "large");
  execFileSync("qemu-img", ["create", "-f", "vhdx", "-o", "block_size=1M", path, "9G"]);
  execFileSync("qemu-io", ["-c", "write -P 7 8G 512", path]);
  withDisk(path, (disk) => expect(tryRead(disk, 2 ** 33 - 1, 2)).toEqual(Buffer.of(0, 7)));
});

// qemu-img writes neither differencing disks nor pending logs, so these are made from its dynamic disks.
test("a differencing VHD", () => {
  const [parent, child] = [convert(raw, ...VHD), convert(other, ...VHD)];
  for (const footer of [child.subarray(0, 512), child.subarray(-512)]) sealVhd(footer.fill(4, 63, 64), 64);
  const header = child.subarray(512, 1536);
  parent.copy(header, 40, 68, 84);
  Buffer.from("C:\\vm\\BASE.vhd", "utf16le").swap16().copy(header, 64);
  sealVhd(header, 36);
  const bitmap = child.readUInt32BE(header.readUInt32BE(20)) * 512;
  child.fill(0, bitmap, bitmap + 512)[bitmap] = 0x60;
  const expected = Buffer.from(raw);
  other.copy(expected, 512, 512, 1536);
  const path = save("child.vhd", child);
  expect(expectPartOfDisk(path, expected).listed).toBe(raw.length - 1024);
  save("base.vhd", parent);
  expectSameDisk(path, expected);
  save("base.vhd", convert(other, ...VHD));
  expect(expectPartOfDisk(path, expected).notices[0]).toContain("is not the parent");
});

test("a differencing VHDX", () => {
  const child = Buffer.concat([convert(other, ...VHDX), Buffer.alloc(MIB).fill(6, 0, 1)]);
  const [bat, metadata] = [child.subarray(regionOf(child, "6677c22d")), child.subarray(regionOf(child, "06a27c8b"))];
  metadata[metadata.readUInt32LE(metadata.indexOf("3767a1ca", 0, "hex") + 16) + 4] = 2;
  metadata.write("2d5fd3a80bb34d45abf7d3d84834ab0c0000020000010000", 32 + 32 * metadata[10]!++, "hex");
  metadata.write("0100200000003a0000001a001600", 0x20000 + 18, "hex");
  metadata.write("relative_path.\\base.vhdx", 0x20000 + 32, "utf16le");
  bat.fill(0, 8, 48)[0] = 7;
  bat.writeUInt32LE(child.length - MIB + 6, 4096 * 8);
  const expected = Buffer.from(raw);
  other.copy(expected, 512, 512, 1536);
  const path = save("child.vhdx", child);
  expect(expectPartOfDisk(path, expected).listed).toBe(raw.length - 1024);
  const parent = convert(raw, ...VHDX);
  save("base.vhdx", parent);
  expectSameDisk(path, expected);

  // The link is the parent's DataWriteGuid, whose first three fields are little-endian.
  for (const at of [65536, 131072]) {
    parent.write("33221100554477668899aabbccddeeff", at + 32, "hex");
    sealVhdx(parent.subarray(at, at + 4096));
  }
  metadata.write("0200" + "400000005a0000001a001600" + "700000008c0000001c004c00", 0x20000 + 18, "hex");
  metadata.write("relative_path.\\base.vhdxparent_linkage{00112233-4455-6677-8899-AABBCCDDEEFF}", 0x20040, "utf16le");
  save("child.vhdx", child);
  expect(expectPartOfDisk(path, expected).notices[0]).toContain("is not the parent");
  save("base.vhdx", parent);
  expectSameDisk(path, expected);
  save("base.vhdx", parent.fill(0, 0, 512));
  expect(expectPartOfDisk(path, expected).notices[0]).toContain("cannot be read as one");
});

/** The first page of the BAT is only in the log. */
function withPendingLog(changes: Record<number, number> = {}, version = 0): string {
  const image = convert(raw, ...VHDX);
  const [bat, id] = [regionOf(image, "6677c22d"), noise(4, 16)];
  for (const at of [65536, 131072])
    sealVhdx(
      image
        .fill(id, at + 48, at + 64)
        .fill(version, at + 64, at + 65)
        .subarray(at, at + 4096),
    );
  const logAt = image.readUInt32LE(65536 + 72);
  const entry = image.fill(0, logAt, logAt + MIB).subarray(logAt, logAt + 8192);
  for (const [at, text] of [
    [0, "loge"],
    [64, "desc"],
    [4096, "data"],
  ] as const)
    entry.write(text, at);
  const fields = { 8: 8192, 16: 1, 24: 1, 48: image.length, 56: image.length, 80: bat, 88: 1, 8188: 1 };
  for (const [at, value] of Object.entries({ ...fields, ...changes })) entry.writeUInt32LE(value, Number(at));
  image.copy(entry, 72, bat, bat + 8);
  image.copy(entry, 4104, bat + 8, bat + 4092);
  sealVhdx(entry.fill(id, 32, 48));
  return save("disk", image.fill(0, bat, bat + 4096));
}

test.each([
  ["a descriptor of another entry", { 88: 2 }, 0],
  ["a data page of another entry", { 8188: 2 }, 0],
  ["an unknown version", {}, 1],
])("a VHDX log with %s is not replayed, and leaves no zeros", (_, changes, version) => {
  expect(expectPartOfDisk(withPendingLog(changes, version), raw).notices[0]).toContain("cannot be replayed");
});

test("a pending VHDX log is replayed as qemu replays it", () => {
  const path = withPendingLog();
  expectSameDisk(path, raw);
  execFileSync("qemu-img", ["check", "-r", "all", path]);
  expectSameDisk(path, raw);
});

test("any value in a VHD's footer or header gives a disk or a message", () => {
  const image = convert(other, ...VHD).subarray(0, 8192);
  for (const at of [16, 20, 48, 49, 50, 52, 60, 528, 532, 540, 544]) {
    for (const value of [0, 512, 0xffffffff]) {
      const bytes = Buffer.from(image);
      bytes.writeUInt32BE(value, at);
      sealVhd(bytes.subarray(0, 512), 64);
      sealVhd(bytes.subarray(512, 1536), 36);
      try {
        withDisk(save("disk", bytes), (disk) => [disk.missing?.(), disk.nextData?.(0), tryRead(disk, 0, MIB)]);
      } catch (error) {
        expect(error).toBeInstanceOf(Ext4carveError);
      }
    }
  }
});

function readByQemu(path: string): Buffer {
  execFileSync("qemu-img", ["convert", "-O", "raw", path, join(root, "back")], { stdio: "pipe" });
  return readFileSync(join(root, "back"));
}

test.each([0, 1, 2, 3, 5])("a VHDX block in state %i reads as qemu reads it", (state) => {
  const image = convert(raw, ...VHDX);
  image[regionOf(image, "6677c22d")] = state;
  const path = save("disk", image);
  expectSameDisk(path, readByQemu(path));
});

test("a VHDX block in the reserved state, or on top of the metadata, is lost", () => {
  const image = convert(raw, ...VHDX);
  const bat = regionOf(image, "6677c22d");
  image[bat] = 4;
  image.writeUInt32LE(regionOf(image, "06a27c8b") + 6, bat + 8);
  expect(() => readByQemu(save("disk", image))).toThrow();
  expect(expectPartOfDisk(save("disk", image), raw).listed).toBe(2 * MIB);
});

test("a VHD block on top of the table is lost", () => {
  const image = convert(raw, ...VHD);
  const table = image.readUInt32BE(512 + 20);
  image.writeUInt32BE(table / 512, table);
  expect(expectPartOfDisk(save("disk", image), raw).listed).toBe(2 * MIB);
});

test.each([0, 1])("an unknown VHDX region is refused only if it is required: %i", (isRequired) => {
  const image = convert(raw, ...VHDX);
  for (const at of [192 * 1024, 256 * 1024]) {
    const table = image.subarray(at, at + 65536);
    const entry = table.subarray(16 + 32 * table[8]!++).fill(7, 0, 16);
    entry.writeUInt32LE(image.length, 16);
    entry.writeUInt32LE(MIB, 24);
    entry[28] = isRequired;
    sealVhdx(table);
  }
  const path = save("disk", Buffer.concat([image, Buffer.alloc(MIB)]));
  if (!isRequired) return void expectSameDisk(path, readByQemu(path));
  expect(() => readByQemu(path)).toThrow();
  expect(() => withDisk(path, () => null)).toThrow("requires the unknown feature 07070707");
});

test("an unknown VHDX item is refused if it is required, and a user's item hides no other", () => {
  const image = convert(raw, ...VHDX);
  const table = image.subarray(regionOf(image, "06a27c8b"));
  table.copy(table, 32 + 32 * table[10]!++, 32, 64);
  table.fill(0, 48, 56)[56] = 1;
  expectSameDisk(save("disk", image), raw);
  table.fill(7, 32, 48)[56] = 4;
  expect(() => readByQemu(save("disk", image))).toThrow();
  expect(() => withDisk(save("disk", image), () => null)).toThrow("requires the unknown feature 07070707");
});
