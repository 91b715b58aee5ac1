import { readFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { text } from "../lib/content.js";
import { createVolume, expectStructure, KIB, MIB, run, withMount } from "../lib/disk.js";
import { now } from "../lib/moments.js";
import { put, series, writeFiles, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "ext2 as older kernels left it: deleted names in the slack, and deleted inodes with pointers.";

const LINEAR = series(8, (n) => `linear/letter-${n}.txt`);
const HASHED = series(80, (n) => `hashed/a-name-long-enough-to-fill-several-blocks-${n}.txt`);

export function make(image) {
  createVolume(image, 16 * MIB, ["-b", "1024"], "ext2");
  withMount(image, (root) => {
    writeTree(root, "kept", 1);
    writeFiles(root, LINEAR);
    writeFiles(root, HASHED, 2000);
    put(root, "linear/double-indirect.txt", text("linear/double-indirect.txt", 300 * KIB));
  });
  expectStructure(image, "htree hashed", /Root node dump/);
  const before = recordVolume(image).entries;

  // The first record of a block has none to merge into, and loses its inode number instead.
  const bytes = readFileSync(image);
  const opensBlock = (path) => placesOf(bytes, basename(path)).includes(8);
  const hashed = HASHED.filter((path, index) => index % 8 === 0 && !opensBlock(path));
  // Two neighbours, so that one stretch of slack holds more than one name.
  const paths = [LINEAR[1], LINEAR[2], LINEAR[5], "linear/double-indirect.txt", ...hashed];

  // Here debugfs makes the very edits that those kernels made, and that a current one does not.
  const start = now(-20);
  run("debugfs", ["-w", "-f", "-", image], { input: paths.map((path) => `rm ${path}\n`).join("") });
  const fate = { deletedBetween: [start, now()], overwritten: [] };
  const deleted = before.filter(({ path }) => paths.includes(path)).map((entry) => ({ ...entry, ...fate }));
  for (const { path, inode, size } of deleted) {
    expectStructure(image, `stat <${inode}>`, new RegExp(`Size: ${size}\\n[^]*Links: 0[^]*dtime[^]*BLOCKS:\\n\\(0`));
    expectStructure(image, `ls -d ${dirname(path)}`, new RegExp(`<${inode}> *\\(\\d+\\) ${basename(path)}`));
  }
  return [{ ...recordVolume(image), deleted }];
}

/** The offset within its block of each occurrence of a name. */
function placesOf(bytes, name) {
  const places = [];
  for (let at = bytes.indexOf(name); at >= 0; at = bytes.indexOf(name, at + 1)) places.push(at % KIB);
  return places;
}
