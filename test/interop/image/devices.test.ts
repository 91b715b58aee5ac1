import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { liesOn, mountedWritable } from "../../../src/image/system/devices.js";
import { Disk } from "../../../src/index.js";
import { buildVolume } from "../../../src/testing/index.js";
import { runCli } from "../../support/cli.js";
import { scratch } from "../../support/corpus.js";
import { Output } from "../../support/recover.js";
import { sampleFiles, saved } from "../../support/builders/volumes.js";

const canAttach = process.getuid?.() === 0 && existsSync("/dev/loop-control");
const supports = (type: string) => canAttach && readFileSync("/proc/filesystems", "utf8").includes(`\t${type}\n`);
const tool = (command: string, ...args: string[]) =>
  execFileSync(command, args, { encoding: "utf8", stdio: "pipe" }).trim();

// Vitest undoes these in reverse order, also when the test fails.
function attach(image: string, ...flags: string[]): string {
  const device = tool("losetup", "--find", "--show", ...flags, image);
  onTestFinished(() => void tool("losetup", "--detach", device));
  return device;
}

function mount(source: string, ...flags: string[]): string {
  const point = join(realpathSync(scratch()), "mount point");
  mkdirSync(point);
  tool("mount", ...flags, source, point);
  onTestFinished(() => void tool("umount", point));
  return point;
}

function blank(mebibytes: number): string {
  const image = saved("");
  truncateSync(image, mebibytes << 20);
  return image;
}

function ext4Image(): string {
  const [image, content] = [blank(16), scratch()];
  writeFileSync(join(content, "note.txt"), "A note.\n");
  tool("mke2fs", "-q", "-t", "ext4", "-d", content, image);
  return image;
}

describe.skipIf(!canAttach)("a loop device", () => {
  it.for([512, 4096])("with sectors of %i bytes has its true size and gives the files", async (sector) => {
    const files = sampleFiles("docs");
    const bytes = Buffer.concat([buildVolume({ files }).bytes, Buffer.alloc(3 * sector)]);
    const device = attach(saved(bytes), "--read-only", `--sector-size=${sector}`);
    const disk = new Disk(device, { workers: 1 });
    const { size } = disk;
    await disk.close();
    expect(size).toBe(bytes.length);
    const out = join(scratch(), "out");
    expect(await runCli(["recover", device, "--out", out])).toMatchObject({ status: 0 });
    expect(new Output(out).texts()).toEqual(files);
  });

  it("draws a warning when mounted read-write, as does its image", async () => {
    const image = ext4Image();
    const device = attach(image);
    const point = mount(device);
    for (const source of [device, image]) {
      expect(mountedWritable(source)).toEqual([point]);
      const { status, stderr } = await runCli(["recover", source, "--out", join(scratch(), "out")]);
      expect(status).toBe(0);
      expect(stderr).toContain(point);
    }
  });

  it("draws none when mounted read-only", async () => {
    const device = attach(ext4Image());
    const point = mount(device, "-o", "ro");
    expect((await runCli(["probe", device])).stderr).not.toContain(point);
  });

  it.for(["--out", "--log-file", "--unclaimed"])("is not written to by %s, unless that is allowed", async (flag) => {
    const image = ext4Image();
    const device = attach(image);
    const point = mount(device);
    const [before, elsewhere, target] = [readdirSync(point), scratch(), join(point, "new")];
    const link = join(scratch(), "link");
    symlinkSync(target, link);
    const out = flag === "--out" ? [] : ["--out", join(elsewhere, "out")];
    for (const [source, path] of [
      [device, target],
      [image, link],
    ] as const) {
      const { status, stderr } = await runCli(["recover", source, ...out, flag, path]);
      expect(status, stderr).toBe(2);
      expect(stderr).toContain("--allow-write-to-source");
      expect([readdirSync(point), readdirSync(elsewhere)]).toEqual([before, []]);
    }
    const allowed = await runCli(["recover", device, ...out, flag, target, "--allow-write-to-source"]);
    expect(allowed.status, allowed.stderr).toBe(0);
    expect(existsSync(target)).toBe(true);
  });

  it("is told from another part of the same image", () => {
    const image = blank(32);
    const [first, second] = [attach(image, "--sizelimit=16MiB"), attach(image, "--offset=16MiB")];
    tool("mke2fs", "-q", "-t", "ext4", second);
    const out = join(mount(second), "out");
    expect([image, first, second].map((source) => liesOn(out, source))).toEqual([true, false, true]);
  });

  it.skipIf(!supports("btrfs") || !supports("overlay"))("is found under btrfs and an overlay", () => {
    const devices = [attach(blank(128)), attach(blank(128))];
    tool("mkfs.btrfs", "-q", ...devices);
    const pool = mount(devices[0]!, "-o", `device=${devices[1]}`);
    for (const name of ["upper", "work"]) mkdirSync(join(pool, name));
    const layers = `lowerdir=${scratch()},upperdir=${pool}/upper,workdir=${pool}/work`;
    const merged = mount("overlay", "-t", "overlay", "-o", layers);
    for (const device of devices) {
      expect(mountedWritable(device)).toEqual([pool, merged]);
      expect([pool, merged, scratch()].map((at) => liesOn(join(at, "out"), device))).toEqual([true, true, false]);
    }
  });
});
