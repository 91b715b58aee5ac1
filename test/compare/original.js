// The healthy disk, written by the kernel, and the truth about what went onto it.
import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createVolume, KIB, MIB, run, withMount } from "../../corpus/lib/disk.js";
import { fsync } from "../../corpus/lib/moments.js";
import { FORMATS } from "./formats.js";
import { Random } from "./random.js";
import { sha256 } from "./score.js";

export const DISK_SIZE = 512 * MIB;
export const BLOCK = 4 * KIB;
const FILES = 300;
const TOTAL = 40 * MIB;
export const BATCH = 30;
const EXTENT = /^ *\d+: *(\d+)\.\. *\d+: *(\d+)\.\. *\d+: *(\d+):/gm;

/** Sizes are even on a log scale, so most files are small and most bytes are in large ones. */
export function planFiles(seed) {
  const random = new Random(seed);
  const folders = ["home", "work", "photos", "archive", "projects", "mail"];
  for (let number = 1; number <= 30; number++) folders.push(`${random.pick(folders)}/folder-${number}`);
  const weights = Array.from({ length: FILES }, () => 400 ** random.fraction());
  const unit = TOTAL / weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight, index) => {
    const kind = Object.keys(FORMATS)[index % Object.keys(FORMATS).length];
    const name = `file-${index}.${kind}`;
    const content = FORMATS[kind](random, Math.round(weight * unit));
    const slow = content.length > 8 * BLOCK && random.fraction() < 0.25;
    return { path: `${random.pick(folders)}/${name}`, name, kind, content, hash: sha256(content), slow };
  });
}

/** Slow files grow side by side, like downloads. Each piece is synced and closed, so the kernel interleaves them. */
export function writeBatch(root, files, append = (path, bytes) => appendFileSync(join(root, path), bytes)) {
  const pieces = 3;
  for (let piece = 0; piece < pieces; piece++) {
    for (const [index, { path, content, slow }] of files.entries()) {
      if (!slow && index % pieces !== piece) continue;
      const step = Math.ceil(content.length / pieces);
      mkdirSync(dirname(join(root, path)), { recursive: true });
      append(path, slow ? content.subarray(piece * step, (piece + 1) * step) : content);
      if (slow) fsync(root, path);
    }
    run("sync", ["-f", root]);
  }
}

function runsOf(file) {
  return [...run("filefrag", ["-e", `-b${BLOCK}`, file]).matchAll(EXTENT)].map((match) => {
    const [offset, address, length] = match.slice(1).map((blocks) => blocks * BLOCK);
    return { offset, address, length };
  });
}

/** Returns the files, each with the places that the kernel gave it. */
export function locate(root, files) {
  return files.map((file) => {
    const runs = runsOf(join(root, file.path));
    const fragmented = runs.some(({ offset, address }) => address - offset !== runs[0].address);
    return { ...file, runs, fragmented };
  });
}

/** Returns the files with their places, and as `versions` the one content of each path. */
export function writeOriginal(image, files, options) {
  createVolume(image, DISK_SIZE, options);
  return withMount(image, (root) => {
    for (let at = 0; at < files.length; at += BATCH) writeBatch(root, files.slice(at, at + BATCH));
    return { files: locate(root, files), versions: Object.fromEntries(files.map(({ path, hash }) => [path, [hash]])) };
  });
}

/** The files whose bytes all still lie where they were. No tool can bring back any other. */
export function survivors(image, files) {
  const disk = readFileSync(image);
  return files.filter(({ content, runs }) =>
    runs.every(({ offset, address, length }) => {
      const expected = content.subarray(offset, offset + length);
      return expected.equals(disk.subarray(address, address + expected.length));
    }),
  );
}
