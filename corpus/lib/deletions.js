// Deleting through the kernel, while keeping the truth about what was deleted.
import { lstatSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { run } from "./disk.js";
import { commit, now } from "./moments.js";
import { readGeometry, describe } from "./truth.js";

const EXTENT = /^ *\d+: *(\d+)\.\. *\d+: *(\d+)\.\. *\d+: *(\d+):/gm;

/** The path itself, and everything below it. */
export function pathsFrom(root, path) {
  if (!lstatSync(join(root, path)).isDirectory()) return [path];
  return [path, ...readdirSync(join(root, path)).flatMap((name) => pathsFrom(root, `${path}/${name}`))];
}

/** Each block of a regular file, with its place in the image and the bytes that belong there. */
export function blocksOf(file, blockSize, flags = "-e") {
  const content = readFileSync(file);
  const extents = [...run("filefrag", [flags, `-b${blockSize}`, file]).matchAll(EXTENT)];
  return extents.flatMap(([, logical, physical, count]) =>
    Array.from({ length: Number(count) }, (_, index) => {
      const offset = (Number(logical) + index) * blockSize;
      const address = (Number(physical) + index) * blockSize;
      return { offset, address, bytes: content.subarray(offset, offset + blockSize) };
    }),
  );
}

export class Deletions {
  #records = [];
  #blockSize;

  constructor(image) {
    this.#blockSize = readGeometry(image).blockSize;
  }

  /** `rm -rf`, in a transaction of its own, so that the journal holds the state before it. */
  remove(root, top) {
    commit(root);
    const found = pathsFrom(root, top).map((path) => {
      const entry = describe(root, path, {});
      return { entry, blocks: entry.type === "file" ? blocksOf(join(root, path), this.#blockSize) : [] };
    });
    // The kernel's clock for inodes lags by up to a tick.
    const start = now(-20);
    rmSync(join(root, top), { recursive: true });
    commit(root);
    this.#records.push(...found.map((record) => ({ ...record, deletedBetween: [start, now()] })));
    return found[0].entry;
  }

  /** Compares each deleted file with what the finished image has in its place. */
  truth(image) {
    const disk = readFileSync(image);
    const changed = ({ address, bytes }) => !bytes.equals(disk.subarray(address, address + bytes.length));
    return this.#records.map(({ entry, blocks, deletedBetween }) => ({
      ...entry,
      deletedBetween,
      overwritten: blocks.filter(changed).map(({ offset }) => offset),
    }));
  }
}
