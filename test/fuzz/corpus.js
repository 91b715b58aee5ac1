// The disks of the corpus, and where their structures lie.
import { readdirSync, readFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";
import { rawCrc, rawCrcOfWord } from "../../dist/src/format/ext/checksum.js";
import { Inode } from "../../dist/src/format/ext/inode.js";
import { parseLeaf } from "../../dist/src/format/reiserfs/nodes.js";
import { parseSuperblock } from "../../dist/src/format/ext/superblock.js";
import { Threads } from "../../dist/src/image/threads.js";
import { openImage } from "../../dist/src/image/open.js";
import { Scan } from "../../dist/src/scan/scan.js";
import { Sparse } from "./sparse.js";

const FOLDER = new URL("../../corpus/images/", import.meta.url);
export const DISKS = readdirSync(FOLDER)
  .flatMap((name) => /^(.*)\.img\.br$/.exec(name)?.[1] ?? [])
  .sort();

const unpacked = (name) => brotliDecompressSync(readFileSync(new URL(`${name}.br`, FOLDER)));
const fieldsAt = (width, ...offsets) => offsets.map((at) => [at, width]);
const every = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat();

const INODE = [
  ...fieldsAt(2, 0, 0x1a, 0x2a, 0x2c, 0x2e, 0x38, 0x3a, 0x80),
  ...fieldsAt(
    4,
    4,
    8,
    0xc,
    0x10,
    0x14,
    0x1c,
    0x20,
    0x28,
    0x34,
    0x38,
    0x3c,
    0x40,
    0x58,
    0x5c,
    0x60,
    0x68,
    0x6c,
    0x84,
    0x88,
    0x90,
    0xa4,
    0xa8,
    0xac,
  ),
];
const SUPERBLOCK = [
  ...fieldsAt(4, 0, 4, 0x14, 0x18, 0x1c, 0x20, 0x28, 0x30, 0x4c, 0x5c, 0x60, 0x64, 0xe0, 0x104, 0x108, 0x150, 0x24c),
  ...fieldsAt(2, 0x58, 0x5a, 0xce, 0xfe),
  ...fieldsAt(1, 0x174, 0x274, 0x276),
];
const EXTENTS = [
  ...fieldsAt(2, 2, 4, 6),
  ...every(4, (n) => [
    [12 + n * 12, 4],
    [16 + n * 12, 2],
    [18 + n * 12, 2],
    [20 + n * 12, 4],
  ]),
];

/** A CRC is linear, so a checksum can follow a change without its seed being known. */
function drift(after, before, end, skipped = [], state = 0) {
  const change = after.subarray(0, end).map((byte, at) => byte ^ before[at]);
  for (const [at, width] of skipped) change.subarray(at, at + width).fill(0);
  return rawCrc(state, change);
}

function sealAt(at, { end = at, order = "LE" } = {}) {
  return (after, before) => {
    const old = at + 4 <= before.length ? before[`readUInt32${order}`](at) : 0;
    if (old !== 0) after[`writeUInt32${order}`]((old ^ drift(after, before, end, [[at, 4]])) >>> 0, at);
  };
}

function sealInode(after, before) {
  if (before.readUInt16LE(0x7c) === 0) return;
  const halves = after.length > 128 ? [0x7c, 0x82] : [0x7c];
  const state = rawCrcOfWord(0, after.readInt32LE(0x64) ^ before.readInt32LE(0x64));
  const change = drift(after, before, after.length, fieldsAt(2, ...halves), state);
  halves.forEach((at, half) => after.writeUInt16LE(before.readUInt16LE(at) ^ ((change >>> (16 * half)) & 0xffff), at));
}

function sealDescriptor(after, before) {
  after.writeUInt16LE(before.readUInt16LE(0x1e) ^ (drift(after, before, after.length, [[0x1e, 2]]) & 0xffff), 0x1e);
}

/** The count of inodes has to agree with the geometry. */
function sealSuperblock(after, before) {
  const groups = Math.ceil((after.readUInt32LE(4) - after.readUInt32LE(0x14)) / after.readUInt32LE(0x20));
  after.writeUInt32LE((groups * after.readUInt32LE(0x28)) >>> 0, 0);
  sealAt(0x3fc)(after, before);
}

function directoryFields(block) {
  const fields = [];
  for (let at = 0; at + 12 <= block.length; at += Math.max(12, block.readUInt16LE(at + 4)))
    fields.push([at, 4], [at, 4], [at + 4, 2], [at + 6, 1], [at + 7, 1], [at + 8, 1]);
  return fields;
}

function extSpots(disk, findings, blockSize, add) {
  findings.inodes.address.forEach((at, index) => {
    const length = findings.inodes.traits[index] & 1 ? 256 : 128;
    const inode = new Inode(disk.bytes(at, length));
    add(
      `inode of type ${inode.mode >> 12}`,
      at,
      length,
      INODE.filter(([field]) => field < length),
      sealInode,
    );
    const xattrs = inode.xattrBlock * blockSize;
    if (xattrs > 0 && xattrs < disk.size)
      add(
        "xattr",
        xattrs,
        blockSize,
        every(16, (n) => [[32 + n * 2, 2]]),
      );
  });
  findings.directories.address.forEach((at, index) => {
    const seal = findings.directories.owner[index] ? sealAt(blockSize - 4, { end: blockSize - 12 }) : undefined;
    add("directory", at, blockSize, directoryFields(disk.bytes(at, blockSize)), seal);
  });
  for (const at of findings.extentBlocks.address)
    add("extent", at, blockSize, EXTENTS, sealAt((disk.bytes(at, 6).readUInt16LE(4) + 1) * 12));
  findings.journalBlocks.address.forEach((at, index) => {
    const type = findings.journalBlocks.type[index];
    const seal = sealAt(type === 2 ? 16 : blockSize - 4, { end: blockSize, order: "BE" });
    add(
      `journal ${type}`,
      at,
      blockSize,
      every(22, (n) => [[4 + n * 4, 4]]),
      seal,
      true,
    );
  });
  for (const at of findings.pointerBlocks.address) add("pointers", at, blockSize);
  for (const at of findings.fastCommits.address) add("fast commit", at, blockSize, undefined, sealFastCommit);
  for (const at of findings.superblocks.address) {
    add("superblock", at, 1024, SUPERBLOCK, sealSuperblock);
    const { geometry, group } = parseSuperblock(disk.bytes(at, 1024)) ?? {};
    if (!geometry) continue;
    const table = at + geometry.blockSize - (group === 0 && geometry.blockSize > 1024 ? 1024 : 0);
    for (let n = 0; n < Math.min(8, geometry.blockCount / geometry.blocksPerGroup); n++)
      add(
        "descriptor",
        table + n * geometry.descriptorSize,
        geometry.descriptorSize,
        fieldsAt(4, 0, 4, 8),
        sealDescriptor,
      );
  }
}

/** The checksum is in the tail record, tag 8, and covers all before it. */
function sealFastCommit(after, before) {
  for (let at = 0; at + 12 <= before.length; at += 4 + before.readUInt16LE(at + 2))
    if (before.readUInt16LE(at) === 8) return sealAt(at + 8)(after, before);
}

function reiserSpots(disk, findings, blockSize, add) {
  for (const at of findings.reiserSuperblocks.address)
    add("reiser superblock", at, 204, [...fieldsAt(4, 0, 8, 12, 16, 20, 24), ...fieldsAt(2, 44, 68, 70, 72)]);
  for (const at of findings.reiserDescriptions.address) {
    const start = at - (at % blockSize);
    add("reiser description", start, blockSize, fieldsAt(4, 0, 4, 8, 12, 16, 20));
  }
  findings.reiserNodes.address.forEach((at, index) => {
    const size = findings.reiserNodes.blockSize[index];
    const items = parseLeaf(disk.bytes(at, size));
    add(items ? "reiser leaf" : "reiser internal", at, size);
    items?.forEach((item, number) => {
      add("reiser item head", at + 24 + number * 24, 24, [...fieldsAt(4, 0, 4, 8, 12), [16, 2], [22, 2]]);
      add(`reiser ${item.type}`, at + item.at, item.length);
    });
  });
}

export function loadDisk(name) {
  return withSpots(unpacked(`${name}.img`), JSON.parse(unpacked(`${name}.truth.json`)).volumes[0].geometry);
}

export async function withSpots(bytes, { blockSize }) {
  const disk = Sparse.of(bytes);
  const findings = await new Scan(new Threads(openImage(disk).image, null, 1)).run();
  const spots = [];
  const add = (kind, at, length, fields, seal, isBigEndian = false) =>
    spots.push({ kind, at, length, fields, seal, isBigEndian });
  extSpots(disk, findings, blockSize, add);
  reiserSpots(disk, findings, blockSize, add);
  return { disk, spots, blockSize };
}
