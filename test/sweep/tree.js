import { createHash } from "node:crypto";
import { linkSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const FILES = 56;
const FOLDERS = 9;

export function sha256(bytes) {
  return createHash("sha256").update(bytes).digest("hex");
}

/** Writes a tree under `root`, and returns what each path holds. */
export function writeTree(random, root, isTiny) {
  const tree = new Map();
  const addFile = (path, size) => {
    const bytes = path.endsWith(".txt") ? random.bytes(size).toString("base64").slice(0, size) : random.bytes(size);
    writeFileSync(join(root, path), bytes);
    tree.set(path, { type: "file", content: sha256(bytes) });
  };
  const addSymlink = (path, target) => {
    symlinkSync(target, join(root, path));
    tree.set(path, { type: "symlink", content: target });
  };
  mkdirSync(root);
  if (isTiny) {
    addFile("only.txt", random.pick([20, 4096, random.between(100, 60_000)]));
    return tree;
  }

  const folders = [""];
  for (let index = 0; index < FOLDERS; index++) {
    const path = join(random.pick(folders), `folder-${index}`);
    mkdirSync(join(root, path));
    tree.set(path, { type: "directory", content: null });
    folders.push(path);
  }
  const somewhere = (name) => join(random.pick(folders), name);
  for (let index = 0; index < FILES; index++) {
    const name = `${random.pick(["a", "m", "Zoë", "x".repeat(120)])}-${index}.${random.pick(["txt", "dat"])}`;
    addFile(somewhere(name), random.between(0, random.pick([0, 50, 150, 3000, 3000, 20_000, 90_000])));
  }
  const large = somewhere("large.dat");
  addFile(large, random.between(1_000_000, 3_000_000));
  const twin = somewhere("hard-link");
  linkSync(join(root, large), join(root, twin));
  tree.set(twin, tree.get(large));
  addSymlink(somewhere("short-link"), "../elsewhere");
  addSymlink(somewhere("long-link"), "far/".repeat(50) + "away");
  return tree;
}
