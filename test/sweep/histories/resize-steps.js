// The steps that resize2fs takes. Each returns its words for the history.
import { appendFileSync, readFileSync, statSync } from "node:fs";
import { MIB, run } from "./tools.js";
import { mountedTree } from "./truth.js";

export const [SMALLEST, LARGEST] = [16 * MIB, 96 * MIB];

/** resize2fs cuts an image file to the volume's size, where a partition would keep its tail. */
function resize({ image, clock }, args, keepsTail) {
  const old = keepsTail ? readFileSync(image) : null;
  run("resize2fs", args, { clock });
  if (old) appendFileSync(image, old.subarray(statSync(image).size));
}

export function grow(step) {
  const size = step.random.between(Math.ceil(step.facts.bytes / MIB) + 4, LARGEST / MIB);
  resize(step, [step.image, `${size}M`], true);
  return `resize2fs up to ${size}M`;
}

export function shrink(step, keepsTail) {
  const { image, random, facts } = step;
  const least = /minimum size of the filesystem: (\d+)/.exec(run("resize2fs", ["-P", image]))[1] * facts.blockSize;
  const size = Math.ceil(Math.max(least, SMALLEST, (facts.bytes * random.between(30, 70)) / 100) / MIB);
  const before = mountedTree(image);
  resize(step, [image, `${size}M`], keepsTail);
  const moved = [...mountedTree(image)].filter(([path, { inode }]) => before.get(path)?.inode !== inode);
  return `resize2fs down to ${size}M (${moved.length} renumbered${keepsTail ? ", old tail kept" : ""})`;
}

export function convert(step, flag) {
  resize(step, [flag, step.image], true);
  return `resize2fs ${flag}`;
}
