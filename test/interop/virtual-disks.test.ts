import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { expectPartOfDisk, expectSameDisk, tryRead, withDisk } from "../support/containers.js";
import { scratch } from "../support/corpus.js";
import { noise } from "../support/noise.js";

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
