import { closeSync, linkSync, openSync, renameSync, statfsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { text } from "../lib/content.js";
import { Deletions } from "../lib/deletions.js";
import { createVolume, KIB, MIB, run } from "../lib/disk.js";
import { commit, now, recordReplayed, sleep, withPowerCut } from "../lib/moments.js";
import { put, series, writeFiles, writeStriped, writeTree } from "../lib/tree.js";

export const purpose = "Deletions, renames and moves, with a name, an inode and blocks used again, and an orphan.";

function populate(root) {
  writeTree(root, "kept", 1);
  writeTree(root, "project/part", 2);
  writeFiles(root, ["project/linked.txt", "notes/draft.txt", "notes/again.txt", "notes/open.txt", "reuse/first.txt"]);
  writeFiles(root, ["inbox/letter.txt", "inbox/album/one.png", "inbox/album/two.png", "archive/index.txt"]);
  writeFiles(root, ["notes/before-rename.txt"]);
  linkSync(join(root, "project/linked.txt"), join(root, "project/part-01/link.txt"));
  symlinkSync("linked.txt", join(root, "project/shortcut"));
  writeStriped(root, "project/fragmented", { stripes: 12, blockSize: 4 * KIB });
  for (const path of series(6, (n) => `logs/old-${n}.txt`)) put(root, path, text(path, 160 * KIB));
  commit(root);
}

function rearrange(root) {
  const move = (from, to) => renameSync(join(root, from), join(root, to));
  move("notes/draft.txt", "notes/final.txt");
  move("notes/before-rename.txt", "notes/after-rename.txt");
  move("inbox/letter.txt", "archive/letter.txt");
  move("inbox/album", "archive/album");
}

function reuseInodeAndName(root, deletions) {
  const first = deletions.remove(root, "reuse/first.txt");
  writeFiles(root, ["reuse/second.txt"]);
  deletions.remove(root, "notes/again.txt");
  put(root, "notes/again.txt", text("notes/again.txt, made again", 3000));
  return first.inode;
}

/** With the rest of the volume reserved, a new file has to take the blocks of the deleted ones. */
function reuseBlocks(root, deletions) {
  commit(root);
  const { bavail, bsize } = statfsSync(root);
  run("fallocate", ["--length", String((bavail - 8) * bsize), join(root, "ballast")]);
  deletions.remove(root, "logs");
  put(root, "newcomer.txt", text("newcomer.txt", 600 * KIB));
  commit(root);
}

export function make(image) {
  createVolume(image, 16 * MIB, ["-b", "4096", "-m", "0"]);
  const deletions = new Deletions(image);
  let pause;
  withPowerCut(image, (root, cut) => {
    populate(root);
    rearrange(root);
    const inode = reuseInodeAndName(root, deletions);
    reuseBlocks(root, deletions);
    sleep(2100);
    pause = now();
    sleep(2100);
    if (deletions.remove(root, "reuse/second.txt").inode !== inode) throw new Error("The inode was not used again.");
    deletions.remove(root, "notes/after-rename.txt");
    deletions.remove(root, "project");
    const orphan = openSync(join(root, "notes/open.txt"), "r");
    try {
      deletions.remove(root, "notes/open.txt");
      cut();
    } finally {
      closeSync(orphan);
    }
  });
  const deleted = deletions.truth(image);
  if (!deleted.some(({ overwritten }) => overwritten.length > 0)) throw new Error("No block was used again.");
  return [{ ...recordReplayed(image), deleted, pause }];
}
