// Writing ordinary files to a mounted volume.
import { createHash } from "node:crypto";
import { closeSync, ftruncateSync, mkdirSync, openSync, utimesSync, writeFileSync, writeSync } from "node:fs";
import { dirname, join } from "node:path";
import { contentFor, text } from "./content.js";

const FIRST_TIME = Date.UTC(2021, 0) / 1000;
const THREE_YEARS = 3 * 365 * 86400;

/** A number in [0, 1) that depends on the seed alone, so that adding a file changes no other. */
function draw(seed) {
  return createHash("sha256").update(seed).digest().readUInt32LE() / 2 ** 32;
}

export function put(root, path, content) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), content);
}

/** Writes each file with a size and a time seeded by its path. Most are small, as on a real disk. */
export function writeFiles(root, paths, largest = 24_000) {
  for (const path of paths) {
    put(root, path, contentFor(path, 120 + Math.floor(draw(`size ${path}`) ** 3 * largest)));
    const time = FIRST_TIME + Math.floor(draw(`time ${path}`) * THREE_YEARS);
    utimesSync(join(root, path), time, time);
  }
}

/** Calls `name` with "01", "02" and so on. */
export function series(count, name) {
  return Array.from({ length: count }, (_, index) => name(String(index + 1).padStart(2, "0")));
}

/** Several top folders, because the kernel spreads those over the groups. */
export function writeTree(root, prefix, folders = 6) {
  const extensions = ["txt", "txt", "csv", "png", "txt.gz"];
  const paths = series(folders, (top) =>
    ["", "inner/", "inner/deeper/"].flatMap((below) =>
      extensions.map((extension, index) => `${prefix}-${top}/${below}file-${index}.${extension}`),
    ),
  );
  writeFiles(root, paths.flat());
}

/** Writes `length` bytes at each offset, and leaves holes everywhere else. */
export function writeSparse(root, path, { offsets, length, size = offsets.at(-1) + length }) {
  const file = openSync(join(root, path), "wx");
  try {
    for (const offset of offsets) writeSync(file, text(`${path} at ${offset}`, length), 0, length, offset);
    ftruncateSync(file, size);
  } finally {
    closeSync(file);
  }
}

/** Every other block is a hole, so no two extents can merge. */
export function writeStriped(root, path, { stripes, blockSize }) {
  const offsets = Array.from({ length: stripes }, (_, stripe) => 2 * stripe * blockSize);
  writeSparse(root, path, { offsets, length: blockSize });
}
