// The disks that the benchmark runs on. Only the sparse one has holes, so that dd and the scan read the same bytes.
import { execFileSync, spawnSync } from "node:child_process";
import { createCipheriv } from "node:crypto";
import { closeSync, mkdirSync, openSync, readSync, rmSync, truncateSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";

export const MIB = 2 ** 20;
const ZEROS = Buffer.alloc(16 * MIB);
const FILES_IN_FOLDER = 500;
/** As on a real disk, where mke2fs leaves the tables to the kernel. */
const LAZY = ["-E", "nodiscard,lazy_itable_init=1"];

/** Gives up to 16 MiB of random bytes at each call, the same in every run. */
function randomBytes(seed) {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16));
  return (length) => cipher.update(ZEROS.subarray(0, length));
}

function fill(path, mebibytes, nextMebibyte) {
  const fd = openSync(path, "w");
  for (let count = 0; count < mebibytes; count++) writeFileSync(fd, nextMebibyte());
  closeSync(fd);
}

function mke2fs(image, flags) {
  execFileSync("mke2fs", ["-q", "-F", "-t", "ext4", "-b", "4096", "-I", "256", ...flags, image], { stdio: "pipe" });
}

/** mke2fs takes time with the square of the number of files, so the kernel writes them where it may. */
function mounted(image, tree) {
  return spawnSync("mount", ["-o", "loop,noinit_itable", image, tree]).status === 0;
}

/** Formats an image with the files that `populate` writes into a folder. */
function format(image, flags, populate) {
  const tree = `${image}.tree`;
  mkdirSync(tree);
  mke2fs(image, [...LAZY, ...flags]);
  const isMounted = mounted(image, tree);
  try {
    populate(tree);
    if (!isMounted) mke2fs(image, [...LAZY, "-d", tree, ...flags]);
  } finally {
    if (isMounted) execFileSync("umount", [tree]);
    rmSync(tree, { recursive: true, force: true });
  }
}

/** mke2fs zeroes a range of a file by punching a hole in it. */
function fillHoles(image) {
  const fd = openSync(image, "r+");
  const piece = Buffer.alloc(MIB);
  for (let at = 0, length; (length = readSync(fd, piece, 0, MIB, at)) > 0; at += length) {
    writeSync(fd, piece, 0, length, at);
  }
  closeSync(fd);
}

/** Files of 1 to 16 MiB take 70%, and the free space is random. */
export function dense(image, mebibytes) {
  const random = randomBytes(1);
  let files = 0;
  fill(image, mebibytes, () => random(MIB));
  format(image, [], (tree) => {
    for (let left = Math.floor(0.7 * mebibytes * MIB); left >= MIB; files++) {
      const size = Math.min(left, MIB + (random(4).readUInt32LE() % (15 * MIB)));
      const folder = join(tree, `folder-${Math.floor(files / 20)}`);
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, `file-${files}.bin`), random(size));
      left -= size;
    }
  });
  fillHoles(image);
  return { image, files, flags: [] };
}

/** Files of 200 bytes, 500 to a folder. */
function writeSmallFiles(tree, files) {
  for (let number = 0; number < files; number++) {
    const folder = join(tree, `folder-${Math.floor(number / FILES_IN_FOLDER)}`);
    if (number % FILES_IN_FOLDER === 0) mkdirSync(folder);
    writeFileSync(join(folder, `file-${number}.txt`), Buffer.alloc(200, `This is file ${number}.\n`));
  }
}

export function crowded(image, files) {
  const flags = ["-N", String(Math.ceil(files * 1.1) + 1000)];
  fill(image, 64 + Math.ceil((files * 5200) / MIB), () => ZEROS.subarray(0, MIB));
  format(image, flags, (tree) => writeSmallFiles(tree, files));
  fillHoles(image);
  return { image, files, flags };
}

/** A large volume of mke2fs's own geometry, of which only the small files and the structures are stored. */
export function sparse(image, bytes, files) {
  writeFileSync(image, "");
  truncateSync(image, bytes);
  format(image, [], (tree) => writeSmallFiles(tree, files));
  return { image, files, flags: [], isSparse: true };
}

export function reformat({ image, flags, isSparse }) {
  mke2fs(image, [...LAZY, ...flags]);
  if (!isSparse) fillHoles(image);
}

/** The inodes of real small files, side by side. */
function inodeTable(image) {
  crowded(image, FILES_IN_FOLDER);
  const place = execFileSync("debugfs", ["-R", "imap /folder-0/file-0.txt", image], {
    encoding: "utf8",
    stdio: "pipe",
  });
  const start = Number(/located at block (\d+)/.exec(place)[1]) * 4096;
  const table = Buffer.alloc(256 * 256);
  const fd = openSync(image, "r");
  readSync(fd, table, 0, table.length, start + 4096);
  closeSync(fd);
  return table;
}

/** What each of the scan's worst cases repeats. */
export const PATTERNS = {
  zeros: () => 0,
  text: () => "A disk holds files, and each of its 12 folders has a name.\n",
  inodes: inodeTable,
  f30a: () => Buffer.from([0x0a, 0xf3]),
};

export function repeated(image, mebibytes, pattern) {
  const mebibyte = Buffer.alloc(MIB, PATTERNS[pattern](image));
  fill(image, mebibytes, () => mebibyte);
}
