// The files that the recipes copy onto their volumes. They compress well, yet no two sectors are alike.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { KIB, MIB } from "../lib/disk.js";

const SECTOR = 512;
const FILLER = "Each sector begins with its offset and the name of its file, and then goes on with this line.\n".repeat(
  6,
);
const FOLDERS = "accounts accounts/old letters letters/sent music notes photos photos/trip src src/lib".split(" ");

/** How many small files a tree has, their greatest size, and the rough sizes of its large files. */
const TREES = {
  main: { count: 116, most: 40 * KIB, large: [200 * KIB, 270 * KIB, 330 * KIB, 450 * KIB] },
  second: { count: 40, most: 30 * KIB, large: [300 * KIB] },
  later: { count: 20, most: 40 * KIB, large: [250 * KIB] },
  tiny: { count: 7, most: 5 * KIB, large: [36 * KIB], folders: 2 },
  bulk: { count: 0, large: [3 * MIB, 3 * MIB, 3 * MIB, 3 * MIB] },
};

function text(label, size) {
  const bytes = Buffer.alloc(size);
  for (let offset = 0; offset < size; offset += SECTOR) {
    const line = `sector ${String(offset / SECTOR).padStart(5, "0")} of ${label}`.padEnd(47);
    bytes.write(`${line}\n${FILLER}`.slice(0, SECTOR - 1) + "\n", offset);
  }
  return bytes;
}

/** A number from 0 to 1 that depends on the label alone. */
function fractionOf(label) {
  return createHash("sha256").update(label).digest().readUInt32LE() / 2 ** 32;
}

/** Writes each tree as a folder, and beside them `overwrite` and `padding`, from which recipes cut what they need. */
export function writeTrees(root) {
  for (const [tree, { count, most, large, folders = FOLDERS.length }] of Object.entries(TREES)) {
    for (let index = 0; index < count + large.length; index++) {
      const path = `${FOLDERS[index % folders]}/${tree}-${index}.txt`;
      const fraction = fractionOf(path);
      const rough = index < count ? KIB + fraction ** 2 * (most - KIB) : large[index - count] + fraction * 4 * KIB;
      const file = join(root, tree, path);
      mkdirSync(dirname(file), { recursive: true });
      // An odd size never ends with a block.
      writeFileSync(file, text(path, Math.floor(rough) | 1));
    }
  }
  writeFileSync(join(root, "overwrite"), text("what was overwritten", MIB));
  writeFileSync(join(root, "padding"), text("padding.txt", 6 * MIB));
}
