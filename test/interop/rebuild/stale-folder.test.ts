// Stale directory blocks, which still list inode numbers that other files have since taken.
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, it } from "vitest";
import { canMount, formatted, mounted, tool } from "../../support/kernel.js";
import { recover } from "../../support/recover.js";

const BLOCK = 1024;
const blockOf = (disk: Buffer, block: number) => disk.subarray(block * BLOCK, (block + 1) * BLOCK);

it.skipIf(!canMount)("takes no name from a folder whose last change is lost", async () => {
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

it.skipIf(!canMount)(
  "does not let an older folder's block cancel the names of a folder that was just deleted",
  async () => {
    const image = formatted(8, "-t", "ext4", "-b", `${BLOCK}`);
    const ask = (request: string) => tool("debugfs", "-R", request, image);
    const files = Object.fromEntries([1, 2, 3].map((n) => [`album/recent-${n}.txt`, `File ${n}.\n`]));
    const [home, listing] = mounted(image, "rw", (root) => {
      fs.mkdirSync(join(root, "album"));
      for (const [path, text] of Object.entries(files)) fs.writeFileSync(join(root, path), text);
      tool("sync", "-f", root);
      const block = Number(ask("blocks album"));
      const bytes = blockOf(fs.readFileSync(image), block);
      fs.rmSync(join(root, "album"), { recursive: true });
      return [block, bytes] as const;
    });
    const disk = fs.readFileSync(image);
    // The journal has forgotten the listing, so nothing dates the one in its own place.
    for (const block of ask("blocks <8>").trim().split(" ").map(Number))
      if (blockOf(disk, block).includes("recent-")) blockOf(disk, block).fill(0);
    listing.copy(blockOf(disk, home));
    // A later block of the older folder: the same numbers under other names, and an empty record for `.` and `..`.
    const older = Buffer.from(listing.toString("latin1").replaceAll("recent-", "bygone-"), "latin1").fill(0, 0, 24);
    older.writeUInt16LE(24, 4);
    older.copy(blockOf(disk, 7000));

    const { output } = await recover(disk);
    expect(output.texts()).toEqual(files);
  },
);
