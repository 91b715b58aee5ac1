import { appendFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { text } from "../lib/content.js";
import { pathsFrom } from "../lib/deletions.js";
import { createVolume, expectStructure, KIB, MIB, withMount } from "../lib/disk.js";
import { readTransactions, zeroLastCommit } from "../lib/journal.js";
import { fsync, recordReplayed, withPowerCut } from "../lib/moments.js";
import { writeFiles, writeTree } from "../lib/tree.js";

export const purpose = "The power failed: the newest state is in the journal, whose last transaction has no commit.";

export function make(image) {
  createVolume(image, 16 * MIB, ["-b", "4096"]);
  withMount(image, (root) => {
    writeTree(root, "old", 1);
    writeFiles(root, ["work/grows.txt", "work/old-name.txt", "work/stays.txt", "work/spared.txt", "gone/removed.txt"]);
  });
  withPowerCut(image, (root, cut) => {
    writeTree(root, "new", 1);
    appendFileSync(join(root, "work/grows.txt"), text("appended", 20 * KIB));
    // Delayed allocation would otherwise leave the new files empty.
    for (const path of pathsFrom(root, "new-01")) fsync(root, path);
    fsync(root, "work/grows.txt");
    renameSync(join(root, "work/old-name.txt"), join(root, "work/new-name.txt"));
    rmSync(join(root, "gone"), { recursive: true });
    fsync(root, "work");

    renameSync(join(root, "work/stays.txt"), join(root, "work/never-renamed.txt"));
    writeFiles(root, ["work/never-committed.txt"]);
    rmSync(join(root, "work/spared.txt"));
    fsync(root, "work/never-committed.txt");
    cut();
  });
  zeroLastCommit(image);
  expectStructure(image, "ls work", /old-name/);
  const volume = recordReplayed(image);
  const paths = volume.entries.map(({ path }) => path);
  if (!paths.includes("work/new-name.txt") || paths.some((path) => path.includes("never-"))) {
    throw new Error("The last transaction does not hold the last changes alone.");
  }
  return [{ ...volume, transactions: readTransactions(image) }];
}
