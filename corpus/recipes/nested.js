import { readFileSync } from "node:fs";
import { wipeSuperblocks } from "../lib/damage.js";
import { createVolume, debugfs, MIB, numbersIn, withMount } from "../lib/disk.js";
import { put, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "A host without superblocks that holds a healthy ext4 image as a file. The two must not mix.";

const GUEST_PATH = "machines/guest.img";

function offsetOfGuest(image, blockSize) {
  const blocks = numbersIn(debugfs(image, [`blocks ${GUEST_PATH}`])[0]);
  if (blocks.some((block, index) => block !== blocks[0] + index)) throw new Error("The guest image is in pieces.");
  return blocks[0] * blockSize;
}

export function make(image) {
  // Equal block and inode sizes leave no easy way to tell the two apart.
  const guestImage = `${image}.guest`;
  createVolume(guestImage, 4 * MIB, ["-b", "4096", "-O", "^has_journal"]);
  withMount(guestImage, (root) => writeTree(root, "guest", 2));
  const guest = recordVolume(guestImage);

  createVolume(image, 32 * MIB, ["-T", "default"]);
  withMount(image, (root) => {
    writeTree(root, "host", 3);
    put(root, GUEST_PATH, readFileSync(guestImage));
  });
  const host = recordVolume(image);
  const offset = offsetOfGuest(image, host.geometry.blockSize);
  wipeSuperblocks(image);
  return [host, { ...guest, offset, storedIn: GUEST_PATH }];
}
