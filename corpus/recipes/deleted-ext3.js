import { utimesSync } from "node:fs";
import { join } from "node:path";
import { text } from "../lib/content.js";
import { wipeSuperblocksAndJournalInode } from "../lib/damage.js";
import { Deletions } from "../lib/deletions.js";
import { createVolume, KIB, MIB, withMount } from "../lib/disk.js";
import { hasWrapped } from "../lib/journal.js";
import { commit, fsync } from "../lib/moments.js";
import { put, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "rm -rf on ext3, with a journal that has wrapped and nothing that says where it is.";

export function make(image) {
  createVolume(image, 24 * MIB, ["-b", "1024", "-J", "size=1"], "ext3");
  const deletions = new Deletions(image);
  withMount(image, (root) => {
    writeTree(root, "kept", 2);
    commit(root);
    // Three blocks each, which brings the log near its end. The transactions that matter then run over it.
    for (let round = 1; round <= 315; round++) {
      utimesSync(join(root, "kept-01/file-0.txt"), 1.6e9 + round, 1.6e9 + round);
      fsync(root, "kept-01/file-0.txt");
    }
    writeTree(root, "project/part", 2);
    put(root, "project/single-indirect.txt", text("single-indirect.txt", 100 * KIB));
    put(root, "project/double-indirect.txt", text("double-indirect.txt", 600 * KIB));
    deletions.remove(root, "project");
  });
  if (!hasWrapped(image)) throw new Error("The journal has not wrapped.");
  const volume = recordVolume(image);
  const deleted = deletions.truth(image);
  wipeSuperblocksAndJournalInode(image);
  return [{ ...volume, deleted }];
}
