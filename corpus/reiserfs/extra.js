// Usage: node corpus/reiserfs/extra.js FOLDER [NAME...]
// Builds ReiserFS disks that are not committed, as FOLDER/NAME.img and FOLDER/NAME.json.
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { MIB } from "../lib/disk.js";
import { makeHistory } from "./history.js";
import { createVolume } from "./host.js";
import * as large from "./large.js";

const smallBlocks = {
  purpose: "ReiserFS 3.6 with 1 KiB blocks: every kind of item, a rename, rewrites and deletions.",
  make(image) {
    createVolume(image, 32 * MIB, ["--format", "3.6", "-b", "1024"]);
    return makeHistory(image, { names: 600, folders: 4, largest: 5 * MIB + 12_345, xattrs: true });
  },
};

const RECIPES = { "small-blocks": smallBlocks, large };
const [folder, ...names] = process.argv.slice(2);
if (folder === undefined || names.some((name) => !Object.hasOwn(RECIPES, name))) {
  console.error(`Give a folder, and optionally some of: ${Object.keys(RECIPES).join(", ")}.`);
  process.exit(2);
}
mkdirSync(folder, { recursive: true });
for (const name of names.length > 0 ? names : Object.keys(RECIPES)) {
  const { purpose, make } = RECIPES[name];
  const volumes = make(resolve(folder, `${name}.img`));
  writeFileSync(join(folder, `${name}.json`), JSON.stringify({ purpose, volumes }, null, 1));
}
