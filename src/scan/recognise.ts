import { u32 } from "../format/bytes.js";
import { chainSizes, ownerOfDirectoryBlock, startsWithDots } from "../format/ext/directory.js";
import { blockSizeOfExtentBlock, ownerOfExtentBlock, parseExtentNode, parseExtentRoot } from "../format/ext/extent.js";
import { BLOCK_SIZES } from "../format/ext/geometry.js";
import { listedPointers } from "../format/ext/indirect.js";
import { checksumBits, inodeResidue } from "../format/ext/inode-checksum.js";
import { Inode, MAP_OFFSET, toSeconds } from "../format/ext/inode.js";
import { parseJournalHeader } from "../format/ext/journal/blocks.js";
import { inodeOffsets, parseFastRecords } from "../format/ext/journal/fast-commit.js";
import { parseSuperblock, SUPERBLOCK_SIZE } from "../format/ext/superblock.js";
import { type FindingsBuilder, InodeTrait } from "./findings.js";
import { INODE_RULES } from "./inode-rules.js";
import { Candidate } from "./kernel.js";
import { recogniseReiserfs } from "./recognise-reiserfs.js";

/** The inode size that findings carry a checksum residue for. Other sizes are read again when needed. */
export const USUAL_INODE_SIZE = 256;

/** Takes a candidate that starts at `at` in `buffer`, and at `address` in the image. */
type Recogniser = (found: FindingsBuilder, buffer: Buffer, at: number, address: number) => void;

function firstBlockOf(inode: Inode): { block: number; indexed: boolean } {
  if (!inode.mapsBlocks) return { block: 0, indexed: false };
  if (!inode.has("extents")) return { block: u32(inode.bytes, MAP_OFFSET), indexed: false };
  const root = parseExtentRoot(inode)!;
  return { block: root.children[0]?.child ?? root.extents[0]?.physical ?? 0, indexed: root.depth > 0 };
}

const recogniseInode: Recogniser = (found, buffer, at, address) => {
  const inode = new Inode(new Uint8Array(buffer.buffer, buffer.byteOffset + at, USUAL_INODE_SIZE));
  for (const rule of INODE_RULES) if (!rule.accepts(inode)) return found.reject(rule.name);
  const bits = checksumBits(inode);
  const { block, indexed } = firstBlockOf(inode);
  found.tables.inodes.push({
    address,
    mode: inode.mode,
    links: inode.links,
    flags: inode.flags,
    generation: inode.generation,
    ctime: toSeconds(inode.ctime),
    firstBlock: block,
    residue: bits === 32 ? inodeResidue(inode) : 0,
    traits:
      (inode.extraSize > 0 ? InodeTrait.large : 0) |
      (bits === 32 ? InodeTrait.checksum32 : bits === 16 ? InodeTrait.checksum16 : 0) |
      (inode.size > 0 ? InodeTrait.sized : 0) |
      (indexed ? InodeTrait.indexed : 0),
  });
};

const recogniseDirectory: Recogniser = (found, buffer, at, address) => {
  const bytes = buffer.subarray(at, at + 65536);
  const sizes = chainSizes(bytes);
  if (sizes === 0) return found.reject("directory-chain");
  const self = startsWithDots(bytes) ? u32(bytes, 0) : 0;
  // The chain can run on into the next block, but a checksum is only ever at the true end.
  for (const size of BLOCK_SIZES) {
    const owner = sizes & size ? ownerOfDirectoryBlock(bytes.subarray(0, size)) : null;
    if (owner !== null) return found.tables.directories.push({ address, sizes: size, self, owner });
  }
  found.tables.directories.push({ address, sizes, self, owner: 0 });
};

const recogniseExtentBlock: Recogniser = (found, buffer, at, address) => {
  const blockSize = blockSizeOfExtentBlock(buffer.subarray(at));
  const block = buffer.subarray(at, at + (blockSize ?? 0));
  if (!blockSize || !parseExtentNode(block)) return found.reject("extent-order");
  found.tables.extentBlocks.push({ address, blockSize, owner: ownerOfExtentBlock(block) ?? 0 });
};

const recogniseJournalBlock: Recogniser = (found, buffer, at, address) => {
  const header = parseJournalHeader(buffer.subarray(at));
  if (!header) return found.reject("journal-block-type");
  found.tables.journalBlocks.push({ address, ...header });
};

const recogniseFastCommit: Recogniser = (found, buffer, at, address) => {
  const records = parseFastRecords(buffer.subarray(at, at + 65536));
  if (!records) return found.reject("fast-commit-records");
  found.tables.fastCommits.push({ address });
  // Those with extents are found anyway. The others lie where no alignment would find them.
  for (const offset of inodeOffsets(records)) recogniseInode(found, buffer, at + offset, address + offset);
};

const recognisePointers: Recogniser = (found, buffer, at, address) => {
  if (!listedPointers(buffer.subarray(at, at + BLOCK_SIZES[0]!))) return found.reject("pointer-order");
  found.tables.pointerBlocks.push({ address });
};

const recogniseSuperblock: Recogniser = (found, buffer, at, address) => {
  if (!parseSuperblock(buffer.subarray(at, at + SUPERBLOCK_SIZE))) return found.reject("superblock-fields");
  found.tables.superblocks.push({ address });
};

/** For each kind of candidate, what either records it as a finding or counts the rule that it broke. */
export const RECOGNISERS: Record<number, Recogniser> = {
  [Candidate.inode]: recogniseInode,
  [Candidate.directory]: recogniseDirectory,
  [Candidate.extentBlock]: recogniseExtentBlock,
  [Candidate.journal]: recogniseJournalBlock,
  [Candidate.fastCommit]: recogniseFastCommit,
  [Candidate.pointers]: recognisePointers,
  [Candidate.superblock]: recogniseSuperblock,
  [Candidate.reiserfs]: recogniseReiserfs,
};
