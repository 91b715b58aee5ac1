// A folder whose last change is lost, so that it still seems to list an inode number that another file has since taken.
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, it } from "vitest";
import { canMount, formatted, mounted, tool } from "../../support/kernel.js";
import { recover } from "../../support/recover.js";

const BLOCK = 1024;
const blockOf = (disk: Buffer, block: number) => disk.subarray(block * BLOCK, (block + 1) * BLOCK);

it.skipIf(!canMount)("gives the later file only its own name", async () => {
  const image = formatted(8, "-t", "ext4", "-b", `${BLOCK}`);
  const ask = (request: string) => tool("debugfs", "-R", request, image);
  const number = mounted(image, "rw", (root) => {
    // The spacers keep the folder's inode in a block of the table that nothing else changes.
    for (const path of ["spacer-1", "stale", "spacer-2", "spacer-3", "spacer-4", "kept"])
      fs.mkdirSync(join(root, path));
    fs.writeFileSync(join(root, "stale/earlier.txt"), "The earlier file.\n");
    return fs.statSync(join(root, "stale/earlier.txt")).ino;
  });
  const before = fs.readFileSync(image);
  await setTimeout(20);
  mounted(image, "rw", (root) => {
    fs.unlinkSync(join(root, "stale/earlier.txt"));
    tool("sync", "-f", root);
    fs.writeFileSync(join(root, "kept/later.txt"), "The later file.\n");
    expect(fs.statSync(join(root, "kept/later.txt")).ino).toBe(number);
  });
  const disk = fs.readFileSync(image);
  const [listing, table] = [Number(ask("blocks stale")), Number(/at block (\d+)/.exec(ask("imap stale"))![1])];
  const log = ask("blocks <8>").trim().split(" ").map(Number);
  for (const home of [listing, table]) {
    const copy = log.find((block) => blockOf(disk, block).equals(blockOf(disk, home)))!;
    blockOf(disk, copy).fill(0);
  }
  blockOf(before, listing).copy(blockOf(disk, listing));
  for (const block of [1, table]) blockOf(disk, block).fill(0);

  const { output } = await recover(disk);
  const names = Object.entries(output.texts()).filter(([, text]) => text === "The later file.\n");
  expect(names.map(([path]) => path)).toEqual(["kept/later.txt"]);
});
