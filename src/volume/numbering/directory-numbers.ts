import { LargeMap } from "../../util/large-collections.js";
import { hasKnownSignature, SIGNATURE_LENGTH, signatureOfName } from "../../format/content/signatures.js";
import {
  type DirectoryBlock,
  type DirectoryEntry,
  parseDirectoryBlock,
  parseInlineDirectory,
} from "../../format/ext/directory.js";
import { INODE_SIZES, InodeFlag } from "../../format/ext/inode.js";
import { findingsWhere } from "../../scan/findings.js";
import { watchHeap } from "../../util/memory.js";
import type { Range } from "../../util/ranges.js";
import { addressOf, type Evidence, isAligned, type Placement } from "../evidence.js";

/** The inode numbers that a placement's directory blocks list, with the types and names that they give them. */
export type DirectoryNumbers = Map<number, Omit<DirectoryEntry, "inode">>;

/** An `agreement` above this settles a numbering, and so do this many `nameVotes`. */
export const CONVINCING = 0.8;
export const ENOUGH_VOTES = 3;

/** From the blocks with checksums or from those without, and from inline folders. */
export function directoryNumbers(
  evidence: Evidence,
  placement: Placement & { reach?: Range },
  checksummed: boolean,
): DirectoryNumbers {
  const { directories, inodes } = evidence.findings;
  const listed: DirectoryNumbers = new LargeMap();
  const add = (block: DirectoryBlock | null): void => {
    if (block?.self) listed.set(block.self, { type: "directory", name: "." });
    for (const entry of block?.entries ?? []) {
      watchHeap();
      listed.set(entry.inode, entry);
    }
  };
  const isInPlacement = (index: number): boolean =>
    (directories.sizes[index]! & placement.blockSize) !== 0 &&
    isAligned(placement, directories.address[index]!) &&
    (directories.owner[index] !== 0) === checksummed;
  for (const index of findingsWhere(directories, isInPlacement, placement.reach))
    add(parseDirectoryBlock(evidence.reader.bytes(directories.address[index]!, placement.blockSize)));
  const isInline = (index: number): boolean =>
    (inodes.flags[index]! & InodeFlag.inlineData) !== 0 &&
    evidence.type(index) === "directory" &&
    evidence.hasChecksum(index) === checksummed;
  // An inode's size is not known here. Reading too far does no harm, as its attributes say where they end.
  for (const index of findingsWhere(inodes, isInline, placement.reach))
    add(parseInlineDirectory(evidence.inode(index, Math.max(...INODE_SIZES)), 0));
  return listed;
}

/**
 * How well a numbering agrees with the directories, from -1 to 1. An inode in use should be listed with its type, and
 * the empty slot after the last of a run should not be listed at all.
 */
export function agreement(
  evidence: Evidence,
  listed: DirectoryNumbers,
  inodes: readonly number[],
  inodeSize: number,
  numberOf: (inode: number) => number,
): number {
  let [score, tests] = [0, 0];
  for (const inode of inodes) {
    if (evidence.findings.inodes.links[inode] === 0) continue;
    const number = numberOf(inode);
    const type = listed.get(number)?.type;
    const endsRun = evidence.findings.inodes.address[inode + 1] !== evidence.address(inode) + inodeSize;
    score += type === null || type === evidence.type(inode) ? 1 : -1;
    if (endsRun) score += listed.has(number + 1) ? -1 : 1;
    tests += endsRun ? 2 : 1;
  }
  return tests === 0 ? 0 : score / tests;
}

/** How many more of the files start as their names promise than do not. Under a wrong numbering, most do not. */
export function nameVotes(
  evidence: Evidence,
  placement: Placement,
  listed: DirectoryNumbers,
  inodes: readonly number[],
  numberOf: (inode: number) => number,
): number {
  let votes = 0;
  for (const inode of inodes) {
    const promised = signatureOfName(listed.get(numberOf(inode))?.name ?? "");
    const block = evidence.has(inode, "indexed") ? 0 : evidence.findings.inodes.firstBlock[inode]!;
    const head = promised && block !== 0 ? evidence.reader.bytes(addressOf(placement, block), SIGNATURE_LENGTH) : null;
    // Content that was overwritten says nothing either way.
    if (head && hasKnownSignature(head)) votes += promised!(head) ? 1 : -1;
  }
  return votes;
}
