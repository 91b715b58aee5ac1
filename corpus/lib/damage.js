// What happens to a disk once its truth is recorded.
import { readFileSync, writeFileSync } from "node:fs";
import { debugfs, format, numbersIn, run, placesOf } from "./disk.js";
import { readGeometry } from "./truth.js";

const SUPERBLOCK_OFFSET = 1024;
const SUPERBLOCK_UUID = [0x68, 0x78];
/** A descriptor opens with the places of its bitmaps and its table, which never change. */
const DESCRIPTOR_PLACES = [0, 12];

function blocksListed(report, pattern) {
  return [...report.matchAll(pattern)].flatMap(([, first, last = first]) =>
    Array.from({ length: last - first + 1 }, (_, index) => Number(first) + index),
  );
}

/** Zeroes every superblock and group descriptor, their copies in the journal, and the journal's own superblock. */
export function wipeSuperblocks(image) {
  const { blockSize } = readGeometry(image);
  const report = run("dumpe2fs", [image]);
  const superblocks = blocksListed(report, /superblock at (\d+)/g);
  const descriptors = blocksListed(report, /Group descriptors? at (\d+)(?:-(\d+))?/g);
  const [journalStart, journalBlocks] = debugfs(image, ["bmap <8> 0", "blocks <8>"]).map(numbersIn);

  const bytes = readFileSync(image);
  const block = (number) => bytes.subarray(number * blockSize, (number + 1) * blockSize);
  const uuidOf = (superblock) => superblock.subarray(...SUPERBLOCK_UUID);
  const placesOf = (number) => block(number).toString("hex", ...DESCRIPTOR_PLACES);
  const uuid = uuidOf(bytes.subarray(SUPERBLOCK_OFFSET));
  const places = new Set(descriptors.map(placesOf));
  const copies = journalBlocks.filter(
    (number) =>
      uuid.equals(uuidOf(block(number).subarray(SUPERBLOCK_OFFSET % blockSize))) || places.has(placesOf(number)),
  );

  for (const number of [...superblocks, ...descriptors, ...journalStart, ...copies]) block(number).fill(0);
  writeFileSync(image, bytes);
}

/** Also zeroes inode 8 wherever it lies, so that nothing says where the journal is. */
export function wipeSuperblocksAndJournalInode(image) {
  const { blockSize, inodeSize } = readGeometry(image);
  const [, block, offset] = debugfs(image, ["imap <8>"])[0].match(/located at block (\d+), offset (0x\w+)/);
  wipeSuperblocks(image);
  const bytes = readFileSync(image);
  const start = block * blockSize + Number(offset);
  const inode = Buffer.from(bytes.subarray(start, start + inodeSize));
  for (let at = bytes.indexOf(inode); at >= 0; at = bytes.indexOf(inode, at)) bytes.fill(0, at, at + inodeSize);
  writeFileSync(image, bytes);
}

/** Formats the image again, and returns the volume with `survives: false` where an inode or a block changed. */
export function reformat(image, volume, options = []) {
  const { blockSize, inodeSize } = volume.geometry;
  const { inodePlaces, blockLists } = placesOf(image, volume);

  const before = readFileSync(image);
  format(image, options);
  const after = readFileSync(image);
  const kept = (start, length) => before.compare(after, start, start + length, start, start + length) === 0;

  const entries = volume.entries.map((entry, index) => {
    const [, block, offset] = inodePlaces[index].match(/located at block (\d+), offset (0x\w+)/);
    const inodeKept = kept(block * blockSize + Number(offset), inodeSize);
    // debugfs reads a short symlink's target as block numbers.
    const blocks = entry.type === "symlink" && entry.size < 60 ? [] : numbersIn(blockLists[index]);
    const dataKept = blocks.every((number) => kept(number * blockSize, blockSize));
    return inodeKept && dataKept ? entry : { ...entry, survives: false };
  });
  return { ...volume, entries };
}
