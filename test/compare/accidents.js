// What happens to a copy of the healthy disk.
import { closeSync, openSync, readdirSync, truncateSync, writeSync } from "node:fs";
import { join } from "node:path";
import { format, KIB, MIB, run, withMount } from "../../corpus/lib/disk.js";
import { BLOCK, DISK_SIZE } from "./original.js";
import { Random } from "./random.js";

/** ext4magic predates these features, so it also gets a volume of its own time. */
const OLDER = ["-O", "^metadata_csum,^64bit,uninit_bg"];

function overwrite(image, address, bytes) {
  const file = openSync(image, "r+");
  writeSync(file, bytes, 0, bytes.length, address);
  closeSync(file);
}

function zeroSuperblocks(image, pattern) {
  for (const [, block] of run("dumpe2fs", [image]).matchAll(pattern)) {
    overwrite(image, block * BLOCK || KIB, Buffer.alloc(KIB));
  }
}

function overwriteStart(image) {
  overwrite(image, 0, new Random("noise").bytes(32 * MIB));
}

function cut(image, share) {
  truncateSync(image, Math.floor((share * DISK_SIZE) / BLOCK) * BLOCK);
}

function remove(image, isChosen) {
  // ext4magic tells the states of a file apart by whole seconds.
  run("sleep", ["2"]);
  withMount(image, (root) => {
    const tops = readdirSync(root).filter(isChosen);
    run("rm", ["-rf", ...tops.map((name) => join(root, name))]);
  });
}

const removeAll = (image) => remove(image, (name) => name !== "lost+found");

/** `deleted` and `short` are what the disk's owner would know, and choose how the other tools are run. */
const YOUNG = [
  { title: "First superblock zeroed", apply: (image) => zeroSuperblocks(image, /Primary superblock at (\d+)/g) },
  { title: "All superblocks zeroed", apply: (image) => zeroSuperblocks(image, /superblock at (\d+)/g) },
  { title: "Reformatted as ext4", apply: (image) => format(image) },
  {
    title: "Reformatted, inode tables zeroed",
    apply: (image) => format(image, ["-E", "nodiscard,lazy_itable_init=0"]),
  },
  { title: "Reformatted as NTFS", apply: (image) => run("mkntfs", ["-qFQ", image]) },
  { title: "First 32 MiB overwritten", apply: overwriteStart },
  { title: "Cut short at 60%", short: true, apply: (image) => cut(image, 0.6) },
  // The files lie in the second quarter of the disk, so only this cut goes through them.
  { title: "Cut short at 30%", short: true, apply: (image) => cut(image, 0.3) },
  { title: "`rm -rf`", deleted: true, apply: removeAll },
  { title: "Older ext4: first 32 MiB overwritten", options: OLDER, apply: overwriteStart },
  { title: "Older ext4: `rm -rf`", options: OLDER, deleted: true, apply: removeAll },
];

const ALSO_AGED = ["Reformatted as ext4", "First 32 MiB overwritten", "`rm -rf`", "Older ext4: `rm -rf`"];

/** With `folder`, only the files below it count. */
const AGED = [
  ...YOUNG.filter(({ title }) => ALSO_AGED.includes(title)),
  {
    title: "`rm -rf` of one folder",
    deleted: true,
    folder: "projects",
    apply: (image) => remove(image, (name) => name === "projects"),
  },
];

export const ACCIDENTS = [
  ...YOUNG,
  ...AGED.map((accident) => ({ ...accident, title: `Aged: ${accident.title}`, aged: true })),
];
