import { wipeSuperblocks } from "../lib/damage.js";
import { createVolume, expectStructure, KIB, MIB, withMount } from "../lib/disk.js";
import { writeOddities } from "../lib/oddities.js";
import { writeStriped, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "Early ext4: no checksums, 1 KiB blocks, 128-byte inodes, four flex groups, a deep extent tree.";

export function make(image) {
  createVolume(image, 64 * MIB, ["-b", "1024", "-I", "128", "-G", "2", "-O", "^metadata_csum,^64bit,uninit_bg"]);
  withMount(image, (root) => {
    writeTree(root, "folder", 8);
    writeOddities(root, "odd");
    // Four leaves of 84 extents are the most that a tree of depth 1 holds.
    writeStriped(root, "deep-extent-tree", { stripes: 400, blockSize: KIB });
  });
  expectStructure(image, "stat deep-extent-tree", /ETB1/);
  const volume = recordVolume(image);
  wipeSuperblocks(image);
  return [volume];
}
