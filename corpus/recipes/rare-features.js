import { join } from "node:path";
import { text } from "../lib/content.js";
import { wipeSuperblocks } from "../lib/damage.js";
import { createVolume, expectStructure, MIB, run, withMount } from "../lib/disk.js";
import { writeOddities } from "../lib/oddities.js";
import { put, series, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "inline_data, bigalloc, meta_bg, ea_inode, large_dir and a checksum seed apart from the UUID.";

const FEATURES = "inline_data,bigalloc,meta_bg,^resize_inode,ea_inode,large_dir,metadata_csum_seed";

/** The block map holds 60 bytes of an inline file or folder, and the system.data attribute holds the rest. */
function writeInline(root) {
  const file = (path, size) => put(root, path, text(path, size));
  for (const size of [1, 60, 61, 120]) file(`inline/${size}-bytes.txt`, size);
  file("inline/small-folder/only.txt", 40);
  for (const path of series(6, (n) => `inline/spilled-folder/${n}.txt`)) file(path, 40);
}

export function make(image) {
  // With bigalloc, -g counts clusters: this makes four groups.
  createVolume(image, 64 * MIB, ["-b", "4096", "-C", "16384", "-g", "1024", "-N", "2048", "-O", FEATURES]);
  run("tune2fs", ["-U", "random", image]);
  withMount(image, (root) => {
    writeTree(root, "folder", 3);
    writeOddities(root, "odd");
    writeInline(root);
    put(root, "large-xattr.txt", text("large-xattr.txt", 700));
    const value = text("user.large", 20_000).toString("base64");
    run("setfattr", ["-n", "user.large", "-v", `0s${value}`, join(root, "large-xattr.txt")]);
  });
  expectStructure(image, "stat inline/120-bytes.txt", /system\.data \(60\)/);
  expectStructure(image, "stat inline/small-folder", /system\.data \(0\)/);
  expectStructure(image, "stat inline/spilled-folder", /system\.data \([1-9]/);
  const volume = recordVolume(image);
  wipeSuperblocks(image);
  return [volume];
}
