import { parseDirectoryBlock } from "../format/directory.js";
import type { FileType } from "../format/file-type.js";
import { findingsWhere } from "../scan/findings.js";
import { type Evidence, type Frame, isAligned } from "./evidence.js";

/** The inode numbers that a frame's directory blocks list, with the types that they give them. */
export type Listed = Map<number, FileType | null>;

/** `isWanted` takes the index of a directory finding. */
export function listedNumbers(evidence: Evidence, frame: Frame, isWanted: (index: number) => boolean): Listed {
  const { directories } = evidence.findings;
  const listed: Listed = new Map();
  const isInFrame = (index: number): boolean =>
    (directories.sizes[index]! & frame.blockSize) !== 0 && isAligned(frame, directories.address[index]!);
  for (const index of findingsWhere(directories, (one) => isInFrame(one) && isWanted(one))) {
    const block = parseDirectoryBlock(evidence.reader.bytes(directories.address[index]!, frame.blockSize));
    if (block?.self) listed.set(block.self, "directory");
    for (const { inode, type } of block?.entries ?? []) listed.set(inode, type);
  }
  return listed;
}

/**
 * How well a numbering agrees with the directories, from -1 to 1. An inode in use should be listed with its type, and
 * the empty slot after the last of a run should not be listed at all.
 */
export function agreement(
  evidence: Evidence,
  listed: Listed,
  inodes: readonly number[],
  inodeSize: number,
  numberOf: (inode: number) => number,
): number {
  let [score, tests] = [0, 0];
  for (const inode of inodes) {
    if (evidence.findings.inodes.links[inode] === 0) continue;
    const number = numberOf(inode);
    const type = listed.get(number);
    const endsRun = evidence.findings.inodes.address[inode + 1] !== evidence.address(inode) + inodeSize;
    score += type === null || type === evidence.type(inode) ? 1 : -1;
    if (endsRun) score += listed.has(number + 1) ? -1 : 1;
    tests += endsRun ? 2 : 1;
  }
  return tests === 0 ? 0 : score / tests;
}
