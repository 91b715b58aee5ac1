// A journal of which nothing says whether it is still to be replayed.
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { canMount, formatted, mounted, tool } from "../../support/kernel.js";
import { recover } from "../../support/recover.js";

const BLOCK = 1024;
const [GENERATION, SECTORS] = [100, 28];

it.skipIf(!canMount)("does not empty a file whose only surviving copy is from before it got its blocks", async () => {
  const image = formatted(8, "-t", "ext4", "-b", `${BLOCK}`);
  const ask = (request: string) => tool("debugfs", "-R", request, image);
  mounted(image, "rw", (root) => {
    fs.writeFileSync(join(root, "delayed.txt"), "Written late.\n");
    // Syncing the folder commits the new inode, and leaves its content in memory.
    tool("sync", root);
  });
  const disk = fs.readFileSync(image);
  const [, table, offset] = /at block (\d+), offset (\w+)/.exec(ask("imap delayed.txt"))!.map(Number);
  const field = (block: number, at: number) => disk.readUInt32LE(block * BLOCK + offset! + at);
  const log = ask("blocks <8>").trim().split(" ").map(Number);
  const later = log.filter(
    (block) => field(block, GENERATION) === field(table!, GENERATION) && field(block, SECTORS) > 0,
  );
  for (const block of [1, log[0]!, ...later]) disk.fill(0, block * BLOCK, (block + 1) * BLOCK);

  const { output } = await recover(disk);
  expect(output.texts()).toEqual({ "delayed.txt": "Written late.\n" });
});
