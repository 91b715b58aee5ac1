import { closeSync, linkSync, mkdirSync, openSync, readSync, symlinkSync, writeSync } from "node:fs";
import { text } from "../lib/content.js";
import { MIB, run } from "../lib/disk.js";
import { sleep } from "../lib/moments.js";
import { put, series } from "../lib/tree.js";
import { Deletions, ROOT, sha256, withMount } from "../reiserfs/guest.js";
import { createVolume, inGuest, recordVolume } from "../reiserfs/host.js";

export const purpose = "ReiserFS 3.5: old keys, stat items and directory entries, with rewrites and deletions.";

const SIZES = [0, 1, 100, 1000, 3000, 4095, 4096, 4097, 5000, 9000, 20_000];
const DRAFT = "documents/first-draft.txt";
const DRAFTS = [300, 420].map((size, index) => text(`draft ${index + 1}`, size));
const SUPERBLOCK = 65536;

const write = (path, size) => put(ROOT, path, text(path, size));

export function makeFolders() {
  withMount(() => ["documents", "discarded", "recycled"].forEach((name) => mkdirSync(`${ROOT}/${name}`)));
}

export function live() {
  withMount(() => {
    for (const size of [...SIZES, 5 * MIB]) write(`documents/of-size-${size}.txt`, size);
    for (const n of series(200, String)) write(`documents/entry-number-${n}.txt`, 40 + (n % 50));
    for (const size of SIZES) write(`discarded/of-size-${size}.txt`, size);
    symlinkSync("of-size-1.txt", `${ROOT}/documents/symbolic-link`);
    linkSync(`${ROOT}/documents/of-size-100.txt`, `${ROOT}/documents/second-name`);
    run("mknod", [`${ROOT}/documents/block-device`, "b", "8", "17"]);
    put(ROOT, DRAFT, DRAFTS[0]);
  });
  sleep(1100);
  withMount(() => put(ROOT, DRAFT, DRAFTS[1]));
  // The second file gets the key of the first, and 3.5 has no generation to tell them apart.
  const deletions = new Deletions();
  withMount(() => write("recycled/earlier-owner.txt", 500));
  deletions.remove("recycled/earlier-owner.txt");
  withMount(() => write("recycled/later-owner.txt", 700));
  deletions.remove("discarded");
  return deletions.truth();
}

/** In 3.5 the superblock is shorter, and the map of object ids that follows it is longer. */
function downgrade(image) {
  const file = openSync(image, "r+");
  const block = Buffer.alloc(4096);
  readSync(file, block, 0, block.length, SUPERBLOCK);
  block.write("ReIsErFs\0\0", 52);
  block.writeUInt16LE(0, 72);
  block.writeUInt16LE(1004, 46);
  block.copyWithin(76, 204);
  writeSync(file, block, 0, block.length, SUPERBLOCK);
  closeSync(file);
}

export function make(image) {
  // Linux 6.1 refuses an empty folder of 3.5 as too short. So the folders are made in 3.6, and then the superblock is
  // turned into that of 3.5, after which the kernel writes the old format.
  createVolume(image, 48 * MIB, ["--format", "3.6"]);
  inGuest(image, import.meta.url, "makeFolders");
  downgrade(image);
  const deleted = inGuest(image, import.meta.url, "live");
  return [{ ...recordVolume(image, "ro"), deleted, versions: { [DRAFT]: DRAFTS.map(sha256) } }];
}
