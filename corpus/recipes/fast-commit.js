import { appendFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { text } from "../lib/content.js";
import { createVolume, expectStructure, KIB, MIB } from "../lib/disk.js";
import { commit, fsync, recordReplayed, withPowerCut } from "../lib/moments.js";
import { put, writeFiles, writeTree } from "../lib/tree.js";

export const purpose = "The power failed: a creation, an append, a rename and an unlink are in fast commits alone.";

export function make(image) {
  createVolume(image, 32 * MIB, ["-b", "4096", "-O", "fast_commit"]);
  withPowerCut(image, (root, cut) => {
    writeTree(root, "old", 1);
    writeFiles(root, ["work/grows.txt", "work/old-name.txt", "work/unlinked.txt"]);
    commit(root);
    // Only regular files are synced, because the fsync of a folder forces a full commit.
    put(root, "work/created.txt", text("work/created.txt", 9000));
    fsync(root, "work/created.txt");
    appendFileSync(join(root, "work/grows.txt"), text("appended", 20 * KIB));
    fsync(root, "work/grows.txt");
    renameSync(join(root, "work/old-name.txt"), join(root, "work/new-name.txt"));
    fsync(root, "work/new-name.txt");
    rmSync(join(root, "work/unlinked.txt"));
    appendFileSync(join(root, "work/created.txt"), text("appended to the new file", 5000));
    fsync(root, "work/created.txt");
    cut();
  });
  for (const tag of [/CREAT.*created/, /ADD_RANGE/, /(LINK|ADD_ENTRY).*new-name/, /(UNLINK|DEL_ENTRY).*unlinked/]) {
    expectStructure(image, "logdump", tag);
  }
  return [recordReplayed(image)];
}
