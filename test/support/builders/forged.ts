// Disks that someone prepared to make a recovery tool hang, or fill its memory or its destination.
import {
  type BuiltEntry,
  type BuiltVolume,
  buildInode,
  buildVolume,
  type FileSpec,
} from "../../../src/testing/index.js";

const BLOCK = 4096;
const MAP = 0x28;
export const BYSTANDER = { "keep/me.txt": "an ordinary file\n" };

function view({ bytes }: BuiltVolume, offset: number, length: number): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset + offset, length);
}

/** A volume with `count` entries to forge, and a file of `room` blocks for them to point into. */
function stage(count: number, room: number, spec: FileSpec = "", extents = true) {
  const files: Record<string, FileSpec> = { ...BYSTANDER, room: Buffer.alloc((room + 64) * BLOCK, "room") };
  for (let n = 0; n < count; n++) files[`bad/${Math.floor(n / 200)}/f${n}`] = spec;
  const inodesPerGroup = 16 * Math.ceil(Math.min(16384, count + 64) / 16);
  const groups = Math.ceil((count * 1.01 + 32) / inodesPerGroup);
  const blocksPerGroup = 8 * Math.ceil((room + inodesPerGroup * (spec === "" ? 0.1 : 1.2) + 512) / 8);
  const geometry = { blockSize: BLOCK, inodesPerGroup, blocksPerGroup, blockCount: groups * blocksPerGroup };
  const volume = buildVolume({ files, checksums: false, extents, geometry });
  // Its first blocks fill the gaps between the bitmaps.
  const { ranges } = volume.entries.find(({ path }) => path === "room")!;
  const first = ranges.find(({ length }) => length >= room * BLOCK)!.offset / BLOCK;
  const victims = volume.entries.filter(({ path }) => /^bad\/\d+\/f/.test(path));
  const inode = ({ inodeAddress }: BuiltEntry): Buffer => view(volume, inodeAddress, 256);
  return { volume, first, victims, inode, block: (number: number) => view(volume, number * BLOCK, BLOCK) };
}

/** Each record is a logical block, a physical one and, in a leaf, a length. */
function writeNode(into: Buffer, depth: number, records: number[][]): void {
  into.fill(0);
  [0xf30a, records.length, Math.floor(into.length / 12) - 1, depth].forEach((n, at) => into.writeUInt16LE(n, 2 * at));
  records.forEach(([logical, physical, length], index) => {
    const at = 12 + 12 * index;
    into.writeUInt32LE(logical!, at);
    if (depth === 0) into.writeUInt16LE(length!, at + 4);
    into.writeUInt32LE(physical!, at + (depth === 0 ? 8 : 4));
  });
}

const times = <T>(length: number, make: (n: number) => T): T[] => Array.from({ length }, (_, n) => make(n));

/** Files of one block and a hole. */
export function hugeFiles(count: number, size: number): Uint8Array {
  const { volume, first, victims, inode } = stage(count, count);
  victims.forEach((victim, n) =>
    inode(victim).set(buildInode({ size, extents: [{ logical: 0, physical: first + n, length: 1 }] })),
  );
  return volume.bytes;
}

/** Inodes with one extent tree between them, whose `leaves` × 340 extents all name the same `length` blocks. */
export function repeatedExtents(count: number, leaves: number, length: number, mode = 0o100644): Uint8Array {
  const { volume, first, victims, inode, block } = stage(count, length + leaves + 1);
  const index = first + length;
  const span = 340 * length;
  writeNode(
    block(index),
    1,
    times(leaves, (n) => [n * span, index + 1 + n]),
  );
  for (let leaf = 0; leaf < leaves; leaf++) {
    const extents = times(340, (n) => [leaf * span + n * length, first, length]);
    writeNode(block(index + 1 + leaf), 0, extents);
  }
  for (const victim of victims) {
    inode(victim).set(buildInode({ mode, size: leaves * span * BLOCK }));
    writeNode(inode(victim).subarray(MAP, MAP + 60), 2, [[0, index]]);
  }
  return volume.bytes;
}

/** Inodes that each claim `length` blocks, each starting `step` blocks after the one before. */
export function sharedBlocks(count: number, length: number, step = 0, mode = 0o100644): Uint8Array {
  const { volume, first, victims, inode } = stage(count, Math.min(20000, length + count * step));
  victims.forEach((victim, n) =>
    inode(victim).set(buildInode({ mode, extents: [{ logical: 0, physical: first + n * step, length }] })),
  );
  return volume.bytes;
}

/** A file whose extent block, or whose indirect block, leads only to itself. */
export function mapCycle(extents: boolean): Uint8Array {
  const { volume, first, victims, inode, block } = stage(1, 1, "", extents);
  const record = inode(victims[0]!);
  record.writeUInt32LE(2 ** 31, 0x04);
  record.writeUInt32LE(2 ** 31, 0x1c);
  if (extents) {
    writeNode(record.subarray(MAP, MAP + 60), 5, [[0, first]]);
    writeNode(
      block(first),
      4,
      times(340, (n) => [n, first]),
    );
  } else {
    record.writeUInt32LE(2, 0x6c);
    record.writeUInt32LE(first, MAP + 14 * 4);
    for (let at = 0; at < BLOCK; at += 4) block(first).writeUInt32LE(first, at);
  }
  return volume.bytes;
}

function writeListing(into: Buffer, names: [name: string, inode: number, type: number][]): void {
  into.fill(0);
  let at = 0;
  names.forEach(([name, inode, type], index) => {
    const length = index === names.length - 1 ? BLOCK - at : 8 + 4 * Math.ceil(name.length / 4);
    into.writeUInt32LE(inode, at);
    into.writeUInt16LE(length, at + 4);
    into.set([name.length, type, ...Buffer.from(name)], at + 6);
    at += length;
  });
}

/** Folders, each inside the one before. The last holds the first if `isLoop`, and else a file. */
export function deepFolders(depth: number, isLoop = false): Uint8Array {
  const { volume, victims } = stage(depth, 1, { directory: true });
  const file = volume.entries.find(({ path }) => path === "room")!.inode;
  const blockOf = ({ ranges }: BuiltEntry): Buffer => view(volume, ranges[0]!.offset, BLOCK);
  const top = volume.entries.find(({ path }) => path === "bad")!;
  const chain = [top, ...volume.entries.filter(({ path }) => /^bad\/\d+$/.test(path)), ...victims];
  chain.forEach((folder, n) => {
    const next = chain[n + 1] ?? (isLoop ? top : undefined);
    writeListing(blockOf(folder), [
      [".", folder.inode, 2],
      ["..", chain[n - 1]?.inode ?? 2, 2],
      next ? ["d", next.inode, 2] : ["bottom", file, 1],
    ]);
  });
  return volume.bytes;
}

/** A folder that lists one file under one name, 340 times in each of its blocks. */
export function repeatedName(blocks: number): Uint8Array {
  const { volume, first, victims, inode, block } = stage(1, blocks + 1, { directory: true });
  const folder = victims[0]!;
  block(first).set(view(volume, folder.ranges[0]!.offset, BLOCK));
  for (let n = 1; n <= blocks; n++)
    writeListing(
      block(first + n),
      times(340, (slot) => ["same", 100 + ((n * 340 + slot) % 1000), 1]),
    );
  const extents = [{ logical: 0, physical: first, length: blocks + 1 }];
  inode(folder).set(buildInode({ mode: 0o40755, links: 2, extents }));
  return volume.bytes;
}

/** A file of 34,000 extents with 338 names. */
export function manyNames(): Uint8Array {
  const bytes = repeatedExtents(1, 100, 1);
  const { volume, victims } = stage(1, 102);
  const folder = volume.entries.find(({ path }) => path === "bad/0")!;
  const parent = volume.entries.find(({ path }) => path === "bad")!;
  writeListing(view({ ...volume, bytes }, folder.ranges[0]!.offset, BLOCK), [
    [".", folder.inode, 2],
    ["..", parent.inode, 2],
    ...times(338, (n): [string, number, number] => [`n${n}`, victims[0]!.inode, 1]),
  ]);
  return bytes;
}

/** Files with one block of attributes between them, whose 100 values are all the same 2,000 bytes. */
export function repeatedXattrs(count: number): Uint8Array {
  const { volume, first, victims, inode, block } = stage(count, 1);
  const xattrs = block(first).fill(0);
  [0xea020000, count, 1].forEach((word, at) => xattrs.writeUInt32LE(word, 4 * at));
  for (let n = 0, at = 32; n < 100; n++, at += 20) {
    xattrs.set([4, 1], at);
    xattrs.writeUInt16LE(BLOCK - 2000, at + 2);
    xattrs.writeUInt32LE(2000, at + 8);
    xattrs.write(`${1000 + n}`, at + 16);
  }
  for (const victim of victims) inode(victim).writeUInt32LE(first, 0x68);
  return volume.bytes;
}

/** Nothing but inodes, all different, which point into the image. */
export function forgedInodes(count: number): Uint8Array {
  const bytes = Buffer.alloc(count * 256);
  for (let n = 0; n < count; n++) {
    const extents = [{ logical: 0, physical: 1 + ((n * 7919) % Math.floor(count / 16)), length: 1 }];
    bytes.set(buildInode({ generation: n, size: 100, extents }), n * 256);
  }
  return bytes;
}

/** A superblock in every `stride` bytes, each of another volume. */
export function forgedSuperblocks(count: number, stride = 2048): Uint8Array {
  const { bytes } = buildVolume({ files: BYSTANDER, checksums: false });
  const disk = Buffer.concat([bytes], bytes.length + count * stride);
  for (let n = 0, at = bytes.length + 1024; n < count; n++, at += stride) {
    disk.set(bytes.subarray(1024, 2048), at);
    disk.writeUInt32LE(n, at + 0x68);
  }
  return disk;
}

/** Whole volumes, one after another. */
export function manyVolumes(count: number): Uint8Array {
  const geometry = { blockCount: 129, blocksPerGroup: 256, inodesPerGroup: 16 };
  return Buffer.concat(times(count, (seed) => buildVolume({ files: BYSTANDER, geometry, seed }).bytes));
}

/** Flips bytes in `count` inodes and in the first blocks of as many folders. Gives the files that were not touched. */
export function scrambled(folders: number, count: number, checksums: boolean, seed = 1) {
  const files = Object.fromEntries(times(4 * folders, (n) => [`d${n % folders}/f${n}`, `file ${n}\n`.repeat(40)]));
  const volume = buildVolume({ files, checksums });
  const random = (below: number): number => (seed = (seed * 48271) % 2147483647) % below;
  const flip = (offset: number, length: number): void => {
    for (let n = 0; n < 12; n++) volume.bytes[offset + random(length)] = random(256);
  };
  const spared = { ...files };
  for (let n = 0; n < count; n++) {
    const entry = volume.entries[random(volume.entries.length)]!;
    flip(entry.inodeAddress, 128);
    delete spared[entry.path];
    const name = `d${random(folders)}`;
    flip(volume.entries.find(({ path }) => path === name)!.ranges[0]!.offset, 96);
  }
  return { bytes: volume.bytes, spared };
}
