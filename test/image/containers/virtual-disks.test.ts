import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync, deflateSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { Ext4carveError } from "../../../src/util/errors.js";
import { vmdkStream } from "../../fuzz/build.js";
import { expectPartOfDisk, expectSameDisk, tryRead, withDisk } from "../../support/containers.js";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";

const folder = scratch();
const block = noise(1, 4096);
const packed = deflateSync(block);
const zeros = Buffer.alloc(4096);
const raw = Buffer.concat([block, zeros, block]);

function save(bytes: Uint8Array | string, name = "image"): string {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

/** `size` bytes, with 32-bit words or bytes at the given offsets. */
function laidOut(size: number, fields: Record<number, number | Buffer>, order: "LE" | "BE" = "LE"): Buffer {
  const bytes = Buffer.alloc(size);
  for (const [at, value] of Object.entries(fields)) {
    if (typeof value === "number") bytes[`writeUInt32${order}`](value, Number(at));
    else value.copy(bytes, Number(at));
  }
  return bytes;
}

function qcow2(changes: Record<number, number | Buffer> = {}): Buffer {
  const header = { 0: 0x514649fb, 4: 3, 20: 12, 28: raw.length, 36: 1, 44: 4096, 100: 104 };
  const tables = { 4100: 8192, 8196: 12288, 8208: 0x7c000000, 8212: 16384 };
  return laidOut(24576, { ...header, ...tables, 12288: block, 16384: deflateRawSync(block), ...changes }, "BE");
}

function vdi(type = 1): Buffer {
  const header = { 64: 0xbeda107f, 68: 0x10001, 76: type, 340: 512, 344: 1024, 368: raw.length, 376: 4096, 384: 3 };
  return laidOut(9216, { ...header, 516: 0xffffffff, 520: 1, 1024: block, 5120: block });
}

function android(): Buffer {
  const stored = Buffer.concat([laidOut(12, { 0: 0xcac1, 4: 1, 8: 4108 }), block]);
  const header = laidOut(28, { 0: 0xed26ff3a, 4: 1, 8: 0xc001c, 12: 4096, 16: 3, 20: 4 });
  return Buffer.concat([
    header,
    stored,
    laidOut(12, { 0: 0xcac3, 4: 1, 8: 12 }),
    laidOut(16, { 0: 0xcac4, 8: 16 }),
    stored,
  ]);
}

describe("virtual disks", () => {
  const images = Object.entries({ qcow2: qcow2(), VDI: vdi(), "Android sparse": android(), VMDK: vmdkStream(packed) });

  it.each(images)("reads %s", (name, bytes) => {
    expect(expectSameDisk(save(bytes), raw)).toEqual([name]);
  });

  it.each(images)("reads or refuses %s with any word of its header changed", (_name, bytes) => {
    const offsets = [...Array.from({ length: 27 }, (_, n) => 4 + n * 4), 340, 344, 368, 372, 376, 380, 384];
    for (const at of offsets) {
      for (const value of [0, 1, 0x1000000, 0xffffffff]) {
        const changed = Buffer.from(bytes);
        changed.writeUInt32LE(value, at);
        try {
          withDisk(save(changed), (disk) => {
            for (const position of [0, Math.floor(disk.size / 2), disk.size - 1]) tryRead(disk, position, 16384);
            expect(disk.nextData?.(0)).toBeGreaterThanOrEqual(0);
          });
        } catch (error) {
          if (!(error instanceof Ext4carveError)) throw error;
        }
      }
    }
  });

  it("reads a VMDK stream without its footer as far as it goes", () => {
    withDisk(save(vmdkStream(packed).subarray(0, 25 * 512)), (disk) =>
      expect(tryRead(disk, 0, raw.length)).toEqual(raw),
    );
    expect(expectPartOfDisk(save(vmdkStream(packed).subarray(0, 15 * 512)), raw)).toMatchObject({
      lost: 8192,
      listed: 8192,
    });
  });

  it("joins the extents of a VMDK descriptor", () => {
    save(Buffer.concat([zeros, block]), "a b.bin");
    const lines = ["# Disk DescriptorFile", 'RW 8 FLAT "a b.bin" 8', "RW 8 ZERO", 'RDONLY 8 FLAT "a b.bin" 8'];
    expectSameDisk(save(lines.join("\r\n")), raw);
  });

  it("takes a cluster that inflates too far for lost", () => {
    const { lost, notices } = expectPartOfDisk(save(qcow2({ 16384: deflateRawSync(Buffer.alloc(2 ** 20)) })), raw);
    expect([lost, notices.length]).toEqual([4096, 1]);
  });

  it("refuses an encrypted sparse VMDK", () => {
    const path = save(vmdkStream(packed, 'encryption.keySafe = "vmware:key/list/(pair/(phrase/x))"\n'));
    expect(() => withDisk(path, () => null)).toThrow("encrypted VMDK");
  });

  it("survives a qcow2 that is its own parent", () => {
    expect(expectPartOfDisk(save(qcow2({ 12: 512, 16: 5, 512: Buffer.from("image") })), raw).notices[0]).toContain(
      "loop",
    );
  });

  it("names what it cannot read", () => {
    expect(() => withDisk(save(qcow2({ 32: 2 })), () => null)).toThrow(/encrypted.*qemu-img convert/);
    expect(expectPartOfDisk(save(vdi(4)), raw).notices[0]).toContain("differencing");
  });
});
