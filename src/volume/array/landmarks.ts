// Landmarks in an array: things whose place in the volume an inode gives, and that can be sighted on a member.
import { isZero } from "../../format/bytes.js";
import { mappedBlocks, physicalBlock, readBlockMap } from "../../format/ext/block-map.js";
import { parseDirectoryBlock } from "../../format/ext/directory.js";
import { parseExtentNode, parseExtentRoot } from "../../format/ext/extent.js";
import { BLOCK_SIZES, superblockBlock } from "../../format/ext/geometry.js";
import { BASE_INODE_SIZE, Inode } from "../../format/ext/inode.js";
import { parseSuperblock, SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import { Image } from "../../image/image.js";
import { TolerantSource } from "../../image/losses.js";
import { scanChunk } from "../../scan/chunk.js";
import { countOf } from "../../util/collections.js";

const SECTOR = 512;
/** Zeros that go on for longer may be those of the next block too. */
const LONG_PADDING = 4096;
/** Fewer zeros than this end many sectors by chance. */
const LEAST_PADDING = 4;

/** What a landmark looks like, as one number. */
const Look = {
  /** A file's end, with just so many zeros after it. */
  padding: (length: number): number => length,
  /** The same where a blank block follows, so that only its place in the sector tells. */
  openEnd: (length: number): number => -1 - (length % SECTOR),
  folder: (links: number): number => 2 ** 16 + links,
  superblock: (group: number): number => 2 ** 20 + group,
  /** The one leaf of a large file's extent tree. */
  leaf: (blocks: number): number => 2 ** 21 + blocks,
};

export interface LandmarkListener {
  /** Something with one of these looks lies so far into its volume. */
  expect(position: number, looks: number[]): void;
  /** Something with this look lies so far into the bytes that were searched. */
  sight(at: number, look: number): void;
}

/** An inode does not know its block size, but its size and the space that it takes give that away. */
function expectFrom(inode: Inode, listener: LandmarkListener): void {
  if (!inode.mapsBlocks || inode.size === 0 || inode.has("encrypted")) return;
  const [leaf, ...more] = (inode.has("extents") && parseExtentRoot(inode)?.children) || [];
  for (const blockSize of BLOCK_SIZES) {
    const blocks = Math.ceil(inode.size / blockSize);
    const taken = inode.allocatedBytes(blockSize) / blockSize - (inode.xattrBlock ? 1 : 0);
    if (leaf && more.length === 0 && taken === blocks + 1)
      return listener.expect(leaf.child * blockSize, [Look.leaf(blocks)]);
    const map = readBlockMap(inode, { blockSize, blockLimit: Infinity, find: () => null });
    if (mappedBlocks(map) !== taken) continue;
    const last = physicalBlock(map, blocks - 1) * blockSize;
    const padding = (blockSize - (inode.size % blockSize)) % blockSize;
    if (last === 0) continue;
    if (inode.type === "directory" && inode.size === blockSize) listener.expect(last, [Look.folder(inode.links)]);
    if (inode.type === "file" && padding >= LEAST_PADDING)
      listener.expect(last + blockSize - padding, [Look.padding(padding), Look.openEnd(padding)]);
    return;
  }
}

/** The places where data gives way to zeros that last until the end of a sector. */
function sightEnds(bytes: Buffer, listener: LandmarkListener): void {
  for (let sector = 0; sector < bytes.length; sector += SECTOR) {
    if (isZero(bytes, sector, sector + SECTOR)) continue;
    let [end, next] = [sector + SECTOR, sector + SECTOR];
    while (bytes[end - 1] === 0) end--;
    while (next - end < LONG_PADDING && isZero(bytes, next, next + SECTOR)) next += SECTOR;
    const padding = next - end;
    if (padding >= LEAST_PADDING)
      listener.sight(end, padding < LONG_PADDING ? Look.padding(padding) : Look.openEnd(padding));
    sector = next - SECTOR;
  }
}

/** Searches some whole sectors of one member. */
export function findLandmarks(bytes: Buffer, listener: LandmarkListener): void {
  const source = new TolerantSource({ size: bytes.length, read: (into, at) => void bytes.copy(into, 0, at) });
  const { inodes, directories, extentBlocks, superblocks } = scanChunk(new Image(source), {
    start: 0,
    end: bytes.length,
    alignment: 0,
  });
  for (const at of inodes.address) expectFrom(new Inode(bytes.subarray(at, at + BASE_INODE_SIZE)), listener);
  directories.address.forEach((at, index) => {
    const sizes = directories.sizes[index]!;
    const block = directories.self[index] ? parseDirectoryBlock(bytes.subarray(at, at + (sizes & -sizes))) : null;
    if (block) listener.sight(at, Look.folder(2 + countOf(block.entries, ({ type }) => type === "directory")));
  });
  extentBlocks.address.forEach((at, index) => {
    const extents = parseExtentNode(bytes.subarray(at, at + extentBlocks.blockSize[index]!))?.extents ?? [];
    listener.sight(at, Look.leaf(extents.reduce((sum, { length }) => sum + length, 0)));
  });
  for (const at of superblocks.address) {
    const { group = 0, geometry } = parseSuperblock(bytes.subarray(at, at + SUPERBLOCK_SIZE)) ?? {};
    // The journal is full of copies of the primary one.
    if (!geometry || group === 0) continue;
    listener.expect(superblockBlock(geometry, group) * geometry.blockSize, [Look.superblock(group)]);
    listener.sight(at, Look.superblock(group));
  }
  sightEnds(bytes, listener);
}
