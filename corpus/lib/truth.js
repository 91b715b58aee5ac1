// What a volume holds, as the kernel and dumpe2fs tell it. None of the product's code takes part.
import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { constants, lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { numbersIn, run, withMount } from "./disk.js";

const TYPES = {
  [constants.S_IFREG]: "file",
  [constants.S_IFDIR]: "directory",
  [constants.S_IFLNK]: "symlink",
  [constants.S_IFIFO]: "fifo",
  [constants.S_IFSOCK]: "socket",
  [constants.S_IFCHR]: "character-device",
  [constants.S_IFBLK]: "block-device",
};

/** Mounts afresh, so that the answers come from the disk and not from a cache. */
export function recordVolume(image, { afterMount } = {}) {
  run("e2fsck", ["-fn", image]);
  const list = (root) => {
    afterMount?.(root);
    const xattrs = readXattrs(root);
    return walk(root, "").map((path) => describe(root, path, xattrs.get(path) ?? {}));
  };
  return { offset: 0, geometry: readGeometry(image), entries: withMount(image, list, "ro") };
}

export function readGeometry(image) {
  return parseGeometry(run("dumpe2fs", ["-h", image]));
}

/** From the header that dumpe2fs prints. */
export function parseGeometry(report) {
  const field = (name) => report.match(new RegExp(`^${name}:\\s*(.*)$`, "m"))?.[1].trim();
  const number = (name, otherwise) => Number(field(name) ?? otherwise);
  const features = field("Filesystem features").split(" ");
  const blockSize = number("Block size");
  const backups = features.includes("sparse_super") ? "sparse" : "all";
  return {
    blockSize,
    blockCount: number("Block count"),
    clusterBlocks: number("Cluster size", blockSize) / blockSize,
    blocksPerGroup: number("Blocks per group"),
    inodesPerGroup: number("Inodes per group"),
    inodeSize: number("Inode size"),
    flexSize: number("Flex block group size", 1),
    backups: features.includes("sparse_super2") ? numbersIn(field("Backup block groups") ?? "") : backups,
    descriptorSize: number("Group descriptor size", 32),
    reservedDescriptorBlocks: number("Reserved GDT blocks", 0),
    firstMetaGroup: features.includes("meta_bg") ? number("First meta block group", 0) : null,
  };
}

// Until `shown` has them, paths are Latin-1 strings: one character to a byte.
function locate(root, path) {
  return Buffer.concat([Buffer.from(`${root}/`), Buffer.from(path, "latin1")]);
}

function walk(root, prefix) {
  const paths = readdirSync(locate(root, prefix), "latin1").map((name) => prefix + name);
  return paths
    .sort()
    .flatMap((path) => (lstatSync(locate(root, path)).isDirectory() ? [path, ...walk(root, `${path}/`)] : [path]));
}

/** Decodes UTF-8, and writes each byte that is not part of it as a lone surrogate. */
function shown(latin1) {
  const bytes = Buffer.from(latin1, "latin1");
  let result = "";
  for (let at = 0; at < bytes.length;) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    result += length ? bytes.toString("utf8", at, at + length) : String.fromCharCode(0xdc00 + bytes[at]);
    at += length ?? 1;
  }
  return result;
}

export function describe(root, path, xattrs) {
  const location = locate(root, path);
  const stat = lstatSync(location, { bigint: true });
  return {
    path: shown(path),
    type: TYPES[Number(stat.mode) & constants.S_IFMT],
    inode: Number(stat.ino),
    size: Number(stat.size),
    sha256: stat.isFile() ? createHash("sha256").update(readFileSync(location)).digest("hex") : undefined,
    mode: Number(stat.mode) & 0o7777,
    uid: Number(stat.uid),
    gid: Number(stat.gid),
    links: Number(stat.nlink),
    mtimeNs: String(stat.mtimeNs),
    target: stat.isSymbolicLink() ? shown(readlinkSync(location, "latin1")) : undefined,
    xattrs,
  };
}

function readXattrs(root) {
  const dump = run("getfattr", ["-RPhd", "--match=-", "--encoding=base64", "."], { cwd: root });
  const unquote = (text) => text.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8)));
  const byPath = new Map();
  for (const section of dump.split("\n\n").filter(Boolean)) {
    const [heading, ...lines] = section.split("\n");
    const pairs = lines.map((line) => line.match(/^([^=]+)(?:=0s(.*))?/));
    const xattrs = Object.fromEntries(pairs.map(([, name, value = ""]) => [shown(unquote(name)), value]));
    byPath.set(unquote(heading.slice("# file: ".length)), xattrs);
  }
  return byPath;
}
