import { text } from "../lib/content.js";
import { wipeSuperblocks } from "../lib/damage.js";
import { createVolume, expectStructure, KIB, MIB, run, withMount } from "../lib/disk.js";
import { writeOddities } from "../lib/oddities.js";
import { put, writeSparse, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "An ext3 volume that later gained extents, so it holds both kinds of block map.";

export function make(image) {
  createVolume(image, 48 * MIB, ["-b", "1024"], "ext3");
  withMount(image, (root) => {
    writeTree(root, "ext3", 4);
    writeOddities(root, "odd-ext3", { extents: false });
    // With 1 KiB blocks the three levels begin at blocks 12, 268 and 65804.
    put(root, "single-indirect.txt", text("single-indirect.txt", 100 * KIB));
    put(root, "double-indirect.txt", text("double-indirect.txt", 600 * KIB));
    writeSparse(root, "triple-indirect", { offsets: [0, MIB, 65 * MIB], length: 5000 });
  });
  run("tune2fs", ["-O", "extent", image]);
  withMount(image, (root) => {
    writeTree(root, "ext4", 4);
    writeOddities(root, "odd");
    put(root, "ext3-01/extents-in-old-folder.txt", text("extents-in-old-folder.txt", 30 * KIB));
  });
  expectStructure(image, "stat single-indirect.txt", /\(IND\)/);
  expectStructure(image, "stat double-indirect.txt", /\(DIND\)/);
  expectStructure(image, "stat triple-indirect", /\(TIND\)/);
  expectStructure(image, "stat odd/twelve-extents", /ETB0/);
  const volume = recordVolume(image);
  wipeSuperblocks(image);
  return [volume];
}
