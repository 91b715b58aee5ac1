import { execFileSync } from "node:child_process";
import { closeSync, openSync, readFileSync, readSync, truncateSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { scratch } from "../../support/corpus.js";
import { noise } from "../../support/builders/noise.js";
import { recover } from "../../support/recover.js";

// With 1 KiB blocks, block numbers pass 32 bits at 4 TiB. Clusters keep the groups, and so the metadata, few.
const BLOCK = 1024;
const CLUSTER_BLOCKS = 64;
const BLOCKS = 2 ** 32 + 2 ** 22;
const cwd = scratch();
const image = join(cwd, "disk.img");
const contents = { "one.bin": noise(1, 300_000), "two.bin": noise(2, 5000), "three.bin": noise(3, 70_000) };
const names = Object.keys(contents);

function debugfs(...commands: string[]): string {
  const input = commands.join("\n");
  return execFileSync("debugfs", ["-w", "-f", "-", image], { cwd, input, encoding: "utf8", stdio: "pipe" });
}

/** debugfs allocates from the front, so the one extent of each file is moved up by 2^32 blocks. */
function moveUp(path: string): void {
  const blocks = debugfs(`blocks ${path}`).trim().split("\n").at(-1)!.split(" ").map(Number);
  const [from, to, bytes] = [blocks[0]!, blocks[0]! + 2 ** 32, Buffer.alloc(blocks.length * BLOCK)];
  const fd = openSync(image, "r+");
  readSync(fd, bytes, 0, bytes.length, from * BLOCK);
  writeSync(fd, bytes, 0, bytes.length, to * BLOCK);
  writeSync(fd, bytes.fill(0), 0, bytes.length, from * BLOCK);
  closeSync(fd);
  // This word holds the extent's length and the high bits of its start.
  const word = 2 ** 16 + blocks.length;
  debugfs(`sif ${path} block[4] ${word}`, `freeb ${from} ${blocks.length}`, `setb ${to} ${blocks.length}`);
}

beforeAll(() => {
  writeFileSync(image, "");
  truncateSync(image, BLOCKS * BLOCK);
  const layout = ["-b", `${BLOCK}`, "-C", `${CLUSTER_BLOCKS * BLOCK}`, "-N", "131072"];
  const features = "64bit,bigalloc,^has_journal,^resize_inode,sparse_super2";
  const extended = "lazy_itable_init=1,nodiscard,num_backup_sb=0";
  execFileSync("mke2fs", ["-qF", "-t", "ext4", ...layout, "-O", features, "-E", extended, image], { stdio: "pipe" });
  for (const [name, content] of Object.entries(contents)) writeFileSync(join(cwd, name), content);
  debugfs("mkdir far", "cd far", ...names.map((name) => `write ${name} ${name}`));
  for (const path of [...names.map((name) => `far/${name}`), "far"]) moveUp(path);
});

async function expectAllBack(): Promise<void> {
  const { output, volumes } = await recover(image);
  expect(volumes).toHaveLength(1);
  for (const [name, content] of Object.entries(contents)) {
    expect(readFileSync(output.place(`far/${name}`)).equals(content), name).toBe(true);
  }
}

it("recovers files and folders whose block numbers pass 2^32", async () => {
  const blocks = debugfs("bmap far 0", "bmap far/one.bin 0").match(/^\d+$/gm)!.map(Number);
  expect(blocks.map((block) => block >= 2 ** 32)).toEqual([true, true]);
  await expectAllBack();
});

it("recovers them without a superblock", async () => {
  const fd = openSync(image, "r+");
  writeSync(fd, Buffer.alloc(1024), 0, 1024, 1024);
  closeSync(fd);
  await expectAllBack();
});
