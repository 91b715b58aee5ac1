import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { expectPartOfDisk, expectSameDisk, tryRead, withDisk } from "../../support/containers.js";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";

const MIB = 2 ** 20;
const folder = scratch();
const at = (name: string): string => join(folder, name);

function run(line: string, ...more: string[]): void {
  const [tool, ...args] = line.split(" ");
  execFileSync(tool!, [...args, ...more], { cwd: folder, stdio: "pipe" });
}

// Ends within a cluster, and has noise, text, a repeated word and holes.
const raw = Buffer.alloc(6 * MIB + 4096);
noise(1, 300_000).copy(raw, 1000);
raw.write(noise(2, 400_000).toString("hex"), MIB + 77);
raw.fill("abcd", 4 * MIB, 4 * MIB + 200_000);
noise(3, 9000).copy(raw, raw.length - 9000);
writeFileSync(at("disk.raw"), raw);

function expectHalfRead(path: string): void {
  truncateSync(path, Math.floor(statSync(path).size * 0.6));
  const { lost, listed, notices } = expectPartOfDisk(path, raw);
  expect(lost).toBeLessThan(raw.length - 100_000);
  expect(listed).toBeGreaterThan(0);
  expect(notices.join()).toContain("are lost");
}

describe("images written by qemu-img and img2simg", () => {
  it.each([
    "qcow2",
    "qcow2 -o compat=0.10",
    "qcow2 -o cluster_size=512",
    "qcow2 -o extended_l2=on",
    "qcow2 -c",
    "qcow2 -c -o cluster_size=4096",
    "qcow2 -c -o compression_type=zstd",
    "vmdk",
    "vmdk -o subformat=streamOptimized",
    "vdi",
    "vdi -o static=on",
  ])("reads %s, whole and cut off", (format) => {
    run(`qemu-img convert -f raw -O ${format} disk.raw image`);
    expectSameDisk(at("image"), raw);
    expectHalfRead(at("image"));
  });

  it.each([
    ["qcow2 -c -o cluster_size=2M,compression_type=zstd", null],
    ["qcow2 -o data_file=data.bin", "data.bin"],
    ["vmdk -o subformat=monolithicFlat", "parts-flat.vmdk"],
    ["vmdk -o subformat=twoGbMaxExtentSparse", "parts-s001.vmdk"],
  ])("reads %s", (format, part) => {
    run(`qemu-img convert -f raw -O ${format} disk.raw parts.vmdk`);
    expectSameDisk(at("parts.vmdk"), raw);
    if (!part) return;
    rmSync(at(part));
    expect(expectPartOfDisk(at("parts.vmdk"), raw).notices[0]).toContain(part);
  });

  it("reads Android sparse, whole and cut off", () => {
    run("img2simg disk.raw image");
    expectSameDisk(at("image"), raw);
    expectHalfRead(at("image"));
  });

  it.each([
    ["qcow2", "raw"],
    ["qcow2", "qcow2"],
    ["qcow2 -o extended_l2=on", "qcow2"],
    ["vmdk -o zeroed_grain=on", "vmdk"],
    ["vmdk -o subformat=twoGbMaxExtentSparse", "vmdk"],
  ])("reads %s over %s, and gives no zeros for a lost parent", (format, parentFormat) => {
    run(`qemu-img convert -f raw -O ${parentFormat} disk.raw base`);
    run(`qemu-img create -f ${format} -b base -F ${parentFormat} child 8M`);
    run("qemu-io child", "-c", "write -P 7 6144 4096", "-c", "write -z 128k 64k", "-c", "write -P 9 7M 512");
    const changed = Buffer.concat([raw], 8 * MIB)
      .fill(7, 6144, 10240)
      .fill(0, 131072, 196608)
      .fill(9, 7 * MIB, 7 * MIB + 512);
    expectSameDisk(at("child"), changed);
    rmSync(at("base"));
    expect(expectPartOfDisk(at("child"), changed).listed).toBeGreaterThan(7 * MIB);
  });

  it("leaves out a VMDK parent that was written to after the snapshot", () => {
    run("qemu-img convert -f raw -O vmdk disk.raw base");
    run("qemu-img create -f vmdk -b base -F vmdk child");
    run("qemu-io base", "-c", "write -P 7 6144 4096");
    expect(expectPartOfDisk(at("child"), raw).notices.join()).toContain("was changed since");
  });

  it("does not look into a backing file that is declared raw", () => {
    run("qemu-img convert -f raw -O vdi disk.raw base");
    run("qemu-img create -f qcow2 -b base -F raw child");
    expectSameDisk(at("child"), readFileSync(at("base")));
  });

  it.each(["qcow2", "vmdk"])("skips to data beyond 32 bits in %s", (format) => {
    const far = 2 ** 36;
    run(`qemu-img create -f ${format} large 65G`);
    run("qemu-io large", "-c", `write -P 5 ${far} 512`);
    withDisk(at("large"), (disk) => {
      expect(disk.nextData?.(0)).toBe(far);
      expect(tryRead(disk, far - 1, 2)).toEqual(Buffer.of(0, 5));
      expect(disk.nextData?.(far + MIB)).toBe(Infinity);
    });
  });
});

describe("images that their own tools reject", () => {
  function change(name: string, edit: (bytes: Buffer) => unknown): void {
    const bytes = readFileSync(at(name));
    edit(bytes);
    writeFileSync(at(name), bytes);
  }
  const firstEntry = (qcow2: Buffer): number => qcow2.readUInt32BE(qcow2.readUInt32BE(44) + 4);

  it.each<[string, string, (bytes: Buffer) => unknown]>([
    ["a zero flag in version 2", "compat=0.10", (bytes) => bytes.writeUInt8(1, firstEntry(bytes) + 7)],
    ["a cluster astray in a data file", "data_file=data.bin", (bytes) => bytes.writeUInt8(1, firstEntry(bytes) + 5)],
  ])("loses the qcow2 cluster with %s", (_, options, edit) => {
    run(`qemu-img convert -f raw -O qcow2 -o ${options} disk.raw image`);
    change("image", edit);
    expect(() => run("qemu-img convert -O raw image out")).toThrow(/corrupt/);
    expect(expectPartOfDisk(at("image"), raw).listed).toBe(65536);
  });

  it.each<[string, string, (bytes: Buffer) => unknown]>([
    ["its table within a cluster", "qcow2", (bytes) => bytes.writeUInt8(8, 47)],
    ["subclusters that are too small", "qcow2 -o cluster_size=4096", (bytes) => bytes.writeUInt8(16, 79)],
    ["its data within a sector", "vdi", (bytes) => bytes.writeUInt8(8, 344)],
  ])("refuses a header with %s", (_, format, edit) => {
    run(`qemu-img convert -f raw -O ${format} disk.raw image`);
    change("image", edit);
    expect(() => run("qemu-img info image")).toThrow();
    expect(() => withDisk(at("image"), () => null)).toThrow("damaged header");
  });

  it.each([
    ["qcow2", "qcow2"],
    ["qcow2", "vdi"],
    ["vmdk", "vmdk"],
  ])("does not take the parent of a %s for raw when its %s header is wiped", (format, parentFormat) => {
    run(`qemu-img convert -f raw -O ${parentFormat} disk.raw base`);
    run(`qemu-img create -f ${format} -b base -F ${parentFormat} child`);
    expectSameDisk(at("child"), raw);
    change("base", (bytes) => bytes.fill(0, 0, 512));
    expect(() => run("qemu-img convert -O raw child out")).toThrow();
    expect(expectPartOfDisk(at("child"), raw).notices[0]).toContain("cannot be read as one");
  });

  it("does not take a parent for raw whose format is not read", () => {
    run("qemu-img convert -f raw -O qed disk.raw base");
    run("qemu-img create -f qcow2 -b base -F qed child");
    expect(expectPartOfDisk(at("child"), raw).notices[0]).toContain("should be a qed image");
  });

  it("loses the VDI blocks that share their place", () => {
    run("qemu-img convert -f raw -O vdi disk.raw image");
    change("image", (bytes) => bytes.writeUInt32LE(0, bytes.readUInt32LE(340) + 4));
    expect(() => run("qemu-img check image")).toThrow(/also used/);
    expect(expectPartOfDisk(at("image"), raw).listed).toBe(2 * MIB);
  });

  it("gives no zeros for a VDI that names a parent", () => {
    run("qemu-img convert -f raw -O vdi disk.raw image");
    change("image", (bytes) => bytes.fill(7, 424, 440));
    expect(() => run("qemu-img info image")).toThrow(/link UUID/);
    expect(expectPartOfDisk(at("image"), raw).notices[0]).toContain("differencing");
  });

  it.each([1, -1])("places nothing after an Android fill whose count is off by %i", (error) => {
    run("img2simg disk.raw image");
    change("image", (bytes) => {
      const count = 28 + bytes.readUInt32LE(36) + 4;
      bytes.writeUInt32LE(bytes.readUInt32LE(count) + error, count);
    });
    expect(() => run("simg2img image out")).toThrow();
    expect(expectPartOfDisk(at("image"), raw).listed).toBe(raw.length - 74 * 4096);
  });
});

it("gives no zeros for what the other parts of a split Android image hold", () => {
  run("img2simg disk.raw image");
  run("simg2simg image split 700000");
  for (const name of ["split.0", "split.1"]) expect(expectPartOfDisk(at(name), raw).notices[0]).toContain("simg2img");
});

it.each(["qed", "parallels"])("refuses a %s image, and says how to convert it", (format) => {
  run(`qemu-img convert -f raw -O ${format} disk.raw unread.${format}`);
  expect(() => withDisk(at(`unread.${format}`), () => undefined)).toThrow(/cannot be read directly.*qemu-img convert/);
});
