import { closeSync, ftruncateSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync } from "node:zlib";

const ZEROS = Buffer.alloc(64 * 1024);

/** Writes a disk of the corpus into a folder. Returns the image's path and its truth. */
export function unpackInto(folder, name) {
  const image = join(folder, `${name}.img`);
  writeSparse(image, readPacked(`${name}.img`));
  return { image, truth: JSON.parse(readPacked(`${name}.truth.json`).toString()) };
}

/** Writes the external journal of a disk into a folder, and returns its path. */
export function unpackJournalInto(folder, name) {
  const journal = join(folder, `${name}.journal`);
  writeSparse(journal, readPacked(`${name}.journal`));
  return journal;
}

function readPacked(fileName) {
  return brotliDecompressSync(readFileSync(new URL(`../images/${fileName}.br`, import.meta.url)));
}

export function writeSparse(path, bytes) {
  const file = openSync(path, "wx");
  try {
    ftruncateSync(file, bytes.length);
    for (let offset = 0; offset < bytes.length; offset += ZEROS.length) {
      const piece = bytes.subarray(offset, offset + ZEROS.length);
      if (!piece.equals(ZEROS)) writeSync(file, piece, 0, piece.length, offset);
    }
  } finally {
    closeSync(file);
  }
}
