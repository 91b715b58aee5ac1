import { readdirSync, readFileSync, readlinkSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { withKernel } from "./mounts.js";
import { copyImage, run } from "./tools.js";

const typeOf = (entry) => (entry.isDirectory() ? "directory" : entry.isSymbolicLink() ? "symlink" : "file");

/** Each path under `root` with its type, in an order that the volume's hashing has no say in. */
export function walk(root, folder = "") {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .sort((one, other) => (one.name < other.name ? -1 : 1))
    .flatMap((entry) => {
      const found = { path: join(folder, entry.name), type: typeOf(entry) };
      return entry.isDirectory() ? [found, ...walk(root, found.path)] : [found];
    });
}

function read(place, type) {
  if (type === "symlink") return { bytes: readlinkSync(place, "buffer") };
  const { ino, nlink } = statSync(place);
  return { inode: ino, links: nlink, bytes: type === "file" ? readFileSync(place) : null };
}

export const readTree = (root) =>
  new Map(walk(root).map(({ path, type }) => [path, { type, ...read(join(root, path), type) }]));

/** What the kernel finds in a copy of the image. With `check`, e2fsck must pass the copy after the replay. */
export function mountedTree(image, { check = false } = {}) {
  const copy = join(dirname(image), "copy.img");
  try {
    copyImage(image, copy);
    const tree = withKernel(copy, [], readTree);
    if (check) run("e2fsck", ["-fn", copy]);
    return tree;
  } finally {
    rmSync(copy, { force: true });
  }
}
