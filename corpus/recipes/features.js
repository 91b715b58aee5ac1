import { wipeSuperblocks } from "../lib/damage.js";
import { createVolume, expectStructure, MIB, withMount } from "../lib/disk.js";
import { writeOddities } from "../lib/oddities.js";
import { writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "Every kind of entry, hole, attribute, time and name, with 4 KiB blocks and checksums.";

export function make(image) {
  createVolume(image, 32 * MIB, ["-T", "default"]);
  withMount(image, (root) => {
    writeTree(root, "folder", 3);
    writeOddities(root, "odd");
  });
  expectStructure(image, "htree odd/hashed", /Root node dump/);
  expectStructure(image, "stat odd/twelve-extents", /ETB0/);
  expectStructure(image, "stat odd/uninitialised-middle", /\[u\]/);
  expectStructure(image, "stat odd/xattr-in-inode.txt", /File ACL: 0/);
  expectStructure(image, "stat odd/xattr-in-block.txt", /File ACL: [1-9]/);
  const volume = recordVolume(image);
  wipeSuperblocks(image);
  return [volume];
}
