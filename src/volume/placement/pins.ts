import { parseDirectoryBlock } from "../../format/ext/directory.js";
import { inodeChecksumHolds, volumeSeedOf } from "../../format/ext/inode-checksum.js";
import { INODE_SIZES } from "../../format/ext/inode.js";
import { findingAt } from "../../scan/findings.js";
import { countOf } from "../../util/collections.js";
import { addressOf, type Evidence, fitsSlot, type Placement } from "../evidence.js";

/** A folder's inode whose first block says, in its `.` entry, which number the inode has. */
export interface Pin {
  inode: number;
  /** The index of the first block among the directory findings. */
  dot: number;
  number: number;
  /** With checksums, the block and the inode prove that they belong together, and give these two away. */
  checksum: { seed: number; inodeSize: number } | null;
}

/** A folder whose inode names its first block itself. */
export function canPin(evidence: Evidence, inode: number): boolean {
  return (
    evidence.type(inode) === "directory" &&
    evidence.findings.inodes.firstBlock[inode] !== 0 &&
    !evidence.has(inode, "indexed")
  );
}

/** `copy` is the address of a journal's copy of the first block, to be used in place of the disk's. */
export function pinOf(evidence: Evidence, placement: Placement, inode: number, copy?: number): Pin | null {
  const { inodes, directories } = evidence.findings;
  const dot = findingAt(directories, copy ?? addressOf(placement, inodes.firstBlock[inode]!));
  const number = directories.self[dot];
  if (!number || !(directories.sizes[dot]! & placement.blockSize)) return null;
  const sizes = INODE_SIZES.filter((size) => fitsSlot(placement, evidence.address(inode), number, size));
  const owner = directories.owner[dot]!;
  if (owner === 0) return sizes.length > 0 ? { inode, dot, number, checksum: null } : null;
  const seed = volumeSeedOf(owner, number, inodes.generation[inode]!);
  const inodeSize = sizes.find((size) => inodeChecksumHolds(evidence.inode(inode, size), seed, number));
  return inodeSize ? { inode, dot, number, checksum: { seed, inodeSize } } : null;
}

/** A folder has two links, and one more for each subfolder. Only a folder of one block can be checked so. */
export function linksAgree(evidence: Evidence, placement: Placement, pin: Pin): boolean {
  const inode = evidence.inode(pin.inode);
  const block = parseDirectoryBlock(evidence.block(placement, evidence.findings.inodes.firstBlock[pin.inode]!));
  if (!block) return false;
  if (inode.size > placement.blockSize || block.entries.some(({ type }) => type === null)) return true;
  return inode.links === 2 + countOf(block.entries, ({ type }) => type === "directory");
}
