import { spawnSync } from "node:child_process";
import { closeSync, openSync, truncateSync, writeFileSync, writeSync } from "node:fs";

const ENV = { ...process.env, LC_ALL: "C", PATH: `${process.env.PATH}:/usr/sbin:/sbin` };

/** e2fsprogs refused the options, or made a volume that it does not itself find sound. */
export class InvalidCase extends Error {}

export const hasTools = () => spawnSync("mke2fs", ["-V"], { env: ENV }).status === 0;

function run(tool, args, worstStatus = 0) {
  const { status, stdout, stderr, error } = spawnSync(tool, args, { env: ENV, encoding: "utf8", maxBuffer: 2 ** 28 });
  if (error) throw error;
  if (status === null || status > worstStatus)
    throw new InvalidCase(`${tool}: ${(stderr + stdout).trim().split("\n").at(-1)}`);
  return stdout;
}

/** The parameters that `probe` reports, as dumpe2fs has them. */
function parametersIn(dump) {
  const field = (name) => new RegExp(`^${name}:\\s+(.*)$`, "m").exec(dump)?.[1];
  const number = (name, absent) => Number(field(name) ?? absent);
  const features = field("Filesystem features").split(" ");
  const size = number("Block count") * number("Block size");
  return {
    offset: 0,
    blockSize: number("Block size"),
    inodeSize: number("Inode size", 128),
    size,
    inodeRatio: size / number("Inode count"),
    inodesPerGroup: number("Inodes per group"),
    blocksPerGroup: number("Blocks per group"),
    flexSize: number("Flex block group size", 1),
    sparseSuper: features.includes("sparse_super") || features.includes("sparse_super2"),
    is64Bit: features.includes("64bit"),
    reservedDescriptorBlocks: number("Reserved GDT blocks", 0),
  };
}

function zeroSuperblocks(image, dump, blockSize) {
  const file = openSync(image, "r+");
  for (const [, kind, block] of dump.matchAll(/(Primary|Backup) superblock at (\d+)/g))
    writeSync(file, Buffer.alloc(1024), 0, 1024, kind === "Primary" ? 1024 : block * blockSize);
  closeSync(file);
}

function zeroDescriptors(image, dump, blockSize) {
  const file = openSync(image, "r+");
  for (const [, first, last = first] of dump.matchAll(/Group descriptors? at (\d+)(?:-(\d+))?/g)) {
    const zeros = Buffer.alloc((last - first + 1) * blockSize);
    writeSync(file, zeros, 0, zeros.length, first * blockSize);
  }
  closeSync(file);
}

/** Formats a new sparse file with the tree in it and zeroes its superblocks. Returns what they said. */
export function makeImage(random, image, tree, { flags, bytes, resizedBytes, isBare }) {
  writeFileSync(image, "");
  truncateSync(image, bytes);
  const uuid = random.bytes(16).toString("hex");
  const dashed = uuid.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  run("mke2fs", ["-q", "-F", "-U", dashed, ...flags, "-d", tree, image]);
  // mke2fs writes the quota files before it copies the tree, which leaves them out of date.
  if (flags.some((flag) => flag.includes("quota"))) run("e2fsck", ["-fy", image], 1);
  if (resizedBytes) run("resize2fs", ["-f", image, `${resizedBytes / 1024}K`]);
  run("e2fsck", ["-fn", image]);
  const dump = run("dumpe2fs", [image]);
  const parameters = parametersIn(dump);
  zeroSuperblocks(image, dump, parameters.blockSize);
  if (isBare) zeroDescriptors(image, dump, parameters.blockSize);
  return { parameters, dump };
}
