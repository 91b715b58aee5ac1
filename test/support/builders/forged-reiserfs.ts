import {
  direct,
  FOLDER,
  type Key,
  LAST_FLUSHED,
  listing,
  ReiserWriter,
  ROOT,
  stat,
  SUPERBLOCK,
  times,
  words,
} from "./reiserfs-writer.js";

// ReiserFS volumes that no kernel would write. Each has one ordinary file, and a folder `bad` for the rest.

export const KEPT = "keep.txt";
export const BAD: Key = [2, 4];
const MIB = 2 ** 20;

export const fileKey = (index: number): Key => [4, 100 + index];

export function plainVolume(mebibytes = 1, blockSize = 4096, journalLength = 64): ReiserWriter {
  const writer = new ReiserWriter(Math.ceil(mebibytes) * MIB, blockSize, journalLength);
  const block = writer.put(Buffer.from("kept\n"));
  writer.list(ROOT, [
    [KEPT, [2, 3]],
    ["bad", BAD],
  ]);
  writer.items.push(stat([2, 3], { size: 5 }), ...writer.indirect([2, 3], [block]), stat(BAD, { mode: FOLDER }));
  return writer;
}

/** Lists `f0`, `f1` and so on in `bad`. */
export function nameFiles(writer: ReiserWriter, count: number, keyOf = fileKey): void {
  writer.list(
    BAD,
    times(count, (index) => [`f${index}`, keyOf(index)]),
  );
}

function addFile(writer: ReiserWriter, key: Key, blocks: readonly number[]): void {
  writer.items.push(stat(key, { size: blocks.length * writer.blockSize }), ...writer.indirect(key, blocks));
}

const dataBlock = (writer: ReiserWriter): number => writer.put(Buffer.alloc(writer.blockSize, "data"));

/** On every level, each pointer but the first leads to the node below, to the node itself, or to the root. */
export function treeCycle(): Buffer {
  const writer = plainVolume();
  let top = writer.tree();
  const [key, root] = [words([9, 9, 0, 0]), top.block + 4];
  for (let level = 2; level <= 5; level++) {
    const others = times(160, (index) => ({ block: [top.block, top.block + 1, root][index % 3]!, key, used: 0 }));
    top = { ...writer.internal(level, [top, ...others]), level };
  }
  return writer.finish(top.block);
}

export function deepFolders(depth: number, isCycle = false): Buffer {
  const writer = plainVolume(1 + depth / 8000);
  nameFiles(writer, 1);
  for (let index = 0; index < depth; index++) {
    const last = isCycle ? (["again", fileKey(0)] as const) : (["bottom", fileKey(depth)] as const);
    writer.items.push(stat(fileKey(index), { mode: FOLDER }));
    writer.list(fileKey(index), [index + 1 < depth ? ["d", fileKey(index + 1)] : last]);
  }
  writer.items.push(stat(fileKey(depth), { size: 1 }), direct(fileKey(depth), "x"));
  return writer.finish();
}

/** Each has a byte at its start, and with `versions`, earlier states that have another byte there. */
export function hugeFiles(count: number, size: number, versions = 0): Buffer {
  const writer = plainVolume(1 + (count * (1 + versions)) / 4000 + versions / 80, 4096, 64 + 3 * versions);
  const state = (time: number) =>
    times(count, fileKey).flatMap((key) => [stat(key, { size, time }), direct(key, `${time}`)]);
  nameFiles(writer, count);
  writer.items.push(...state(versions));
  for (let time = 0; time < versions; time++) writer.log(10 + time, [[1, writer.leaves(state(time))[0]!]]);
  return writer.finish();
}

/** Every file has the same blocks: `blocks` of them in a row, `repeats` times over. */
export function sharedBlocks(files: number, blocks: number, repeats = 1): Buffer {
  const writer = plainVolume(2 + blocks / 256 + (files * (8192 + 4.1 * blocks * repeats)) / MIB);
  const row = times(blocks, () => dataBlock(writer));
  const map = times(blocks * repeats, (index) => row[index % blocks]!);
  nameFiles(writer, files);
  for (let index = 0; index < files; index++) addFile(writer, fileKey(index), map);
  return writer.finish();
}

/** One file in `runs` pieces. */
export function manyNames(names: number, runs: number): Buffer {
  const writer = plainVolume(2 + (40 * names + 5 * runs) / MIB);
  const block = dataBlock(writer);
  nameFiles(writer, names, () => fileKey(0));
  addFile(
    writer,
    fileKey(0),
    times(runs, () => block),
  );
  return writer.finish();
}

/** Leaves that are in no tree, each with a small file. */
export function looseLeaves(count: number): Buffer {
  const writer = plainVolume(1 + count / 2040, 512);
  for (const key of times(count, fileKey)) writer.put(writer.leaves([stat(key, { size: 1 }), direct(key, "x")])[0]!);
  return writer.finish();
}

/** A superblock in every sector after the volume. */
export function forgedSuperblocks(count: number): Buffer {
  const writer = plainVolume();
  const sector = Buffer.concat([writer.superblock(90, 2 ** 32 - 1)], 512);
  return Buffer.concat([writer.finish(), Buffer.alloc(512 * count, sector)]);
}

/** Volumes that all reach to the end, and so share its leaves. More nodes speak for each than for the one before it. */
export function nestedVolumes(count: number, leafCount: number): Buffer {
  const spacing = (2 * SUPERBLOCK) / 4096;
  const writer = new ReiserWriter(
    4096 * (count * spacing + leafCount + count ** 2 / 16 + 2 * count + 64),
    4096,
    count * spacing,
  );
  const leaves = writer
    .leaves(times(59 * leafCount, (index) => stat(fileKey(index))))
    .map((leaf) => ({ block: writer.put(leaf), key: leaf.subarray(24, 40), used: 0 }));
  for (let index = 0; index < count; index++) {
    const seen = leaves.slice(0, 4 + index).map((leaf) => ({ ...leaf, block: leaf.block - index * spacing }));
    for (let first = 0; first + 1 < seen.length; first += 16) writer.internal(2, seen.slice(first, first + 17));
    writer.bytes.set(writer.superblock(1, 2 ** 31), SUPERBLOCK + index * spacing * 4096);
  }
  return writer.bytes;
}

/** A description ends in every sector after the volume, and lists as many blocks as it can. */
export function forgedDescriptions(count: number, isCommitted: boolean): Buffer {
  const sectors = Buffer.alloc(512 * count, plainVolume(1, 512).description(7, [], 10, 1000));
  if (!isCommitted) for (let index = 0; index < count; index++) sectors.writeUInt32LE(index, 512 * index);
  return Buffer.concat([plainVolume().finish(), sectors]);
}

/** The journal holds one block over and over, and a file consists of that block. */
export function repeatedCopies(transactions: number, pointers: number): Buffer {
  const length = 122 * transactions;
  const writer = plainVolume(2 + length / 2048 + pointers / 100_000, 512, length + 8);
  const block = dataBlock(writer);
  const copies = times(120, () => [block, writer.block(block)] as const);
  for (let index = 0; index < transactions; index++) writer.log(LAST_FLUSHED - index, copies);
  nameFiles(writer, 1);
  addFile(
    writer,
    fileKey(0),
    times(pointers, () => block),
  );
  return writer.finish();
}

/** With `pieces` and `lives`, every state needs every item. In the one they are a file's, and in the other each is a file. */
export type Repetition = "generations" | "3.5" | "states" | "pieces" | "lives";

/** One key, with `count` each of stat items, names and direct items. */
export function repeatedKey(count: number, kind: Repetition): Buffer {
  const writer = plainVolume(2 + count / 6000);
  const key = fileKey(0);
  const isSpread = kind === "pieces" || kind === "lives";
  const items = times(count, (index) => [
    stat(key, {
      size: isSpread ? count : 1,
      time: kind === "pieces" ? 1 : 1 + index,
      generation: kind === "generations" || kind === "lives" ? index : 0,
      isOld: kind === "3.5",
    }),
    direct(key, "x", isSpread ? index : 0),
    listing(BAD, [[`n${index}`, key]]),
  ]);
  for (const leaf of writer.leaves(items.flat())) writer.put(leaf);
  return writer.finish();
}

/** Gives each owner `user.0`, `user.1` and so on. `value` is the whole file that holds them, with its header. */
export function addXattrs(writer: ReiserWriter, owners: readonly string[], names: number, value: Buffer): void {
  const [top, store, file] = times(3, (index): Key => [2, 10 + index]) as [Key, Key, Key];
  const blocks = times(Math.ceil(value.length / 4096), (at) => writer.put(value.subarray(4096 * at, 4096 * (at + 1))));
  writer.items.push(stat(top, { mode: FOLDER }), stat(store, { mode: FOLDER }), stat([3, 1], { mode: FOLDER }));
  writer.items.push(stat(file, { size: value.length }), ...writer.indirect(file, blocks));
  writer.list(ROOT, [[".reiserfs_priv", top]]);
  writer.list(top, [["xattrs", store]]);
  writer.list(
    store,
    owners.map((owner) => [owner, [3, 1]]),
  );
  writer.list(
    [3, 1],
    times(names, (index) => [`user.${index}`, file]),
  );
}

/** All files share one folder of attributes, whose names all lead to one value of 64 KiB. */
export function repeatedXattrs(files: number, names: number): Buffer {
  const writer = plainVolume(2 + (files + names) / 5000);
  const owners = times(files, (index) => `${fileKey(index)[1].toString(16).toUpperCase()}.0`);
  nameFiles(writer, files);
  for (const key of times(files, fileKey)) writer.items.push(stat(key));
  addXattrs(writer, owners, names, Buffer.concat([Buffer.from("AXFR")], 65536));
  return writer.finish();
}
