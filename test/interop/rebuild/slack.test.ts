import { execFileSync } from "node:child_process";
import { closeSync, existsSync, linkSync, mkdirSync, openSync, truncateSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { marked, MARKER, slackIn } from "../../support/slack.js";
import { saved } from "../../support/builders/volumes.js";

const canMount = process.getuid?.() === 0 && existsSync("/dev/loop-control");
const tool = (command: string, ...args: string[]): string =>
  execFileSync(command, args, { encoding: "utf8", stdio: "pipe" });

function fill(folder: string, names: number): void {
  mkdirSync(folder);
  for (const length of [5, 3000, 70_001]) writeFileSync(join(folder, `file-${length}`), noise(length, length));
  for (let n = 0; n < names; n++)
    linkSync(join(folder, "file-5"), join(folder, noise(n, 3 + ((n * 7) % 40)).toString("hex") + n));
}

function format(flags: string, blocks: string[] = []): string {
  const [image, content] = [saved(""), scratch()];
  truncateSync(image, 128 << 20);
  fill(join(content, "made"), 200);
  tool("mke2fs", "-qF", ...flags.split(" "), "-d", content, image, ...blocks);
  return image;
}

function plant(image: string, address: number): void {
  const fd = openSync(image, "r+");
  writeSync(fd, MARKER, address);
  closeSync(fd);
}

describe("slack", () => {
  it
    .skipIf(!canMount)
    .for([
      ...["ext2", "ext3", "ext4"].flatMap((type) => [`-t ${type} -b 1024`, `-t ${type} -b 4096 -g 4096`]),
      "-t ext4 -b 1024 -g 2048 -O meta_bg,^resize_inode",
      "-t ext4 -b 4096 -O bigalloc -C 16384",
      "-t ext4 -b 1024 -O bigalloc -C 4096",
      "-t ext4 -b 1024 -O sparse_super2,inline_data,^flex_bg",
    ])("is quiet on a volume made with %s, also once the kernel has filled it", async (flags) => {
    const [image, point] = [format(flags), scratch()];
    expect(await slackIn(image)).toEqual([]);
    tool("mount", "-o", "loop", image, point);
    try {
      fill(join(point, "hashed"), 4000);
    } finally {
      tool("umount", point);
    }
    expect(await slackIn(image)).toEqual([]);
  });

  it("finds a marker in each place that e2fsprogs points to", async () => {
    const image = format("-t ext4 -b 4096 -g 4096 -O ^metadata_csum,uninit_bg", ["30000"]);
    tool("debugfs", "-w", "-R", "fallocate made/file-3000 1 4", image);
    tool("e2fsck", "-fyD", image);
    const groups = tool("dumpe2fs", image)
      .split(/^Group (?=\d)/m)
      .slice(1);
    const lazy = groups.find((group) => /INODE_UNINIT, BLOCK_UNINIT/.test(group))!;
    const at = (text: string, pattern: RegExp): number => 4096 * Number(pattern.exec(text)![1]);
    const mapped = (path: string, block: number): number =>
      at(tool("debugfs", "-R", `bmap ${path} ${block}`, image), /(\d+)/);
    const places: [string, number, string?][] = [
      ["boot-area", 512],
      ["superblock", 1024 + 0x300],
      ["reserved-descriptors", at(groups[0]!, /Reserved GDT blocks at (\d+)/) + 400],
      ["superblock", at(groups[1]!, /superblock at (\d+)/) + 2000],
      ["descriptor-table", at(groups[1]!, /descriptors at (\d+)/) + 3000],
      ["uninitialised-bitmap", at(lazy, /Block bitmap at (\d+)/) + 9],
      ["unused-inodes", at(lazy, /Inode table at (\d+)/) + 300],
      ["uninitialised-group", at(lazy, /Free blocks: (\d+)/) + 77],
      ["hash-tree", mapped("made", 0) + 2000, "made"],
      ["directory", mapped("lost+found", 1) + 100, "lost+found"],
      ["uninitialised-extent", mapped("made/file-3000", 2), "made/file-3000"],
      ["file-end", mapped("made/file-70001", 17) + 1000, "made/file-70001"],
      ["after-volume", 30000 * 4096],
    ];
    for (const [, address] of places) plant(image, address);
    expect((await slackIn(image)).sort((a, b) => a.address - b.address)).toMatchObject(
      places.sort((a, b) => a[1] - b[1]).map((place) => marked(...place)),
    );
  });

  it("finds a marker in the rest of a cluster", async () => {
    const image = format("-t ext4 -b 4096 -O bigalloc -C 16384");
    const address = (Number(tool("debugfs", "-R", "bmap made/file-3000 0", image)) + 2) * 4096;
    plant(image, address);
    expect(await slackIn(image)).toMatchObject([marked("cluster", address, "made/file-3000")]);
  });

  it("looks as far as the partition's end, and expects a GPT's backup", async () => {
    const image = saved("");
    truncateSync(image, 32 << 20);
    execFileSync("sfdisk", ["-q", image], { input: "label: gpt\nstart=2048, size=20480\n" });
    // The second volume has no partition, so its search runs to the end of the disk.
    for (const offset of [1 << 20, 16 << 20])
      tool("mke2fs", "-qF", "-t", "ext4", "-E", `offset=${offset}`, image, "8M");
    for (const address of [10 << 20, 13 << 20]) plant(image, address);
    expect(await slackIn(image)).toMatchObject([marked("after-volume", 10 << 20)]);
  });
});
