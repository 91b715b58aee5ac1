// A reformat that leaves no inode, as after the kernel has finished its lazy initialisation.
import { readFileSync } from "node:fs";
import { format, numbersIn, placesOf } from "./disk.js";

/** Returns the volume with `survives: false` where a block changed. Throws if an inode is left anywhere. */
export function reformatAndZero(image, volume, options, type) {
  const { blockSize, inodeSize } = volume.geometry;
  const { inodePlaces, blockLists } = placesOf(image, volume);

  const before = readFileSync(image);
  format(image, ["-E", "nodiscard,lazy_itable_init=0", ...options], type);
  const after = readFileSync(image);
  const blockOf = (bytes, number) => bytes.subarray(number * blockSize, (number + 1) * blockSize);
  const kept = (number) => blockOf(before, number).equals(blockOf(after, number));

  const entries = volume.entries.map((entry, index) => {
    const [, block, offset] = inodePlaces[index].match(/located at block (\d+), offset (0x\w+)/);
    const inode = blockOf(before, Number(block)).subarray(Number(offset), Number(offset) + inodeSize);
    // A mkfs in the same second writes the same lost+found again.
    if (entry.path !== "lost+found" && after.includes(inode)) throw new Error(`${entry.path} still has its inode.`);
    return numbersIn(blockLists[index]).every(kept) ? entry : { ...entry, survives: false };
  });
  return { ...volume, entries };
}
