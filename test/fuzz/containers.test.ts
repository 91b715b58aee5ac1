import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { constants, deflateRawSync, deflateSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { tryRead, withDisk } from "../support/containers.js";
import { scratch } from "../support/corpus.js";
import { ewf, qcow2, vhd, vmdkStream } from "./build.js";

/** Gives the path of the first file. */
function saved(files: Record<string, Buffer | string>, folder = scratch()): string {
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  return join(folder, Object.keys(files)[0]!);
}

const backedBy = (name: string): Buffer => qcow2({ 12: 512, 16: name.length, 512: name });
const snapshotOf = (name: string): string =>
  `# Disk DescriptorFile\nparentCID=1\nparentFileNameHint="${name}"\nRW 24 SPARSE "extent"\n`;

describe("parents that never end", () => {
  const chain = Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`n${n}`, backedBy(`n${n + 1}`)]));

  it.each<[string, Record<string, Buffer | string>, number]>([
    ["two qcow2 files", { a: backedBy("b"), b: backedBy("a") }, 3],
    ["a loop further down", { a: backedBy("b"), b: backedBy("c"), c: backedBy("./b") }, 4],
    ["two VHD files", { a: vhd("b"), b: vhd("a") }, 3],
    ["a VMDK descriptor", { a: snapshotOf("a"), extent: vmdkStream() }, 3],
    ["two formats", { a: backedBy("b"), b: snapshotOf("a"), extent: vmdkStream() }, 4],
    ["a link to the file itself", { a: backedBy("link") }, 2],
    ["a chain of 100", chain, 65],
  ])("are cut off with a notice: %s", (_, images, opened) => {
    const folder = scratch();
    symlinkSync("a", join(folder, "link"));
    withDisk(saved(images, folder), (disk, { notices, files }) => {
      expect(notices[0]).toMatch(/form a loop or are more than 64 deep/);
      expect(files).toHaveLength(opened);
      expect(tryRead(disk, 0, 512)).not.toBeNull();
      expect(tryRead(disk, 4096, 4096)).toBeNull();
    });
  });
});

describe("a compressed cluster that inflates without end", () => {
  const zeros = Buffer.alloc(4 * 2 ** 20);
  const unended = { finishFlush: constants.Z_SYNC_FLUSH };
  // Each block of this zstd frame takes four bytes and stands for 128 KiB.
  const zstd = Buffer.from(`28b52ffd0038${"02001000".repeat(999)}03001000`, "hex");

  it.each([
    ["qcow2", qcow2({ 16384: deflateRawSync(zeros, unended) })],
    ["qcow2 with zstd", qcow2({ 76: 8, 100: 112, 104: "\x01", 16384: zstd })],
    ["VMDK", vmdkStream(deflateSync(zeros, unended))],
    ["E01", ewf(deflateSync(zeros, unended))],
  ])("is lost, with a notice, in %s", (_, image) => {
    withDisk(saved({ image }), (disk, { notices }) => {
      expect(tryRead(disk, 8192, 4096)).toBeNull();
      expect(notices.join()).toMatch(/damaged/);
    });
  });
});

describe("a header that claims far more than its tables cover", () => {
  const SIZE = 2 ** 49;
  const claiming = (bytes: Buffer, write: (bytes: Buffer) => unknown): Buffer => (write(bytes), bytes);
  const inSectors = (bytes: Buffer) => bytes.writeBigUInt64LE(BigInt(SIZE / 512), 12);

  it.each([
    ["qcow2", claiming(qcow2({}), (bytes) => bytes.writeBigUInt64BE(BigInt(SIZE), 24))],
    ["VMDK", claiming(vmdkStream(), inSectors)],
    ["VMDK with no footer", claiming(vmdkStream().subarray(0, -1536), inSectors)],
  ])("has all the rest listed as missing, so that no scan reads it: %s", (_, image) => {
    withDisk(saved({ image }), (disk) => {
      expect(disk.size).toBe(SIZE);
      expect(disk.missing!().at(-1)!.end).toBe(SIZE);
    });
  });
});
