import { LargeSet } from "../../util/large-collections.js";
import { inodeChecksumHolds, numberSolver } from "../../format/ext/inode-checksum.js";
import { countOf, groupBy } from "../../util/collections.js";
import type { Candidate, Numbered } from "../candidate.js";
import { fitsSlot } from "../evidence.js";
import { Place } from "../volume.js";
import { directoryNumbers } from "./directory-numbers.js";

// Blocks of inodes outside every table, mostly in a journal whose descriptors are gone. One inode whose number is
// known numbers the whole block.

type Guesser = (inode: number) => number[];

/** A generation is random, so it picks out the other copies of an inode. */
function byGeneration(candidate: Candidate, loose: readonly number[], known: readonly Numbered[]): Guesser {
  const { generation } = candidate.evidence.findings.inodes;
  const wanted = new LargeSet(loose.map((inode) => generation[inode]!));
  wanted.delete(0);
  const twins = groupBy(
    known.filter(({ inode }) => wanted.has(generation[inode]!)),
    ({ inode }) => generation[inode]!,
  );
  return (inode) =>
    (candidate.isUnplaced(inode) ? (twins.get(generation[inode]!)?.slice(0, 1) ?? []) : []).map(({ number }) => number);
}

/** Sixteen bits of checksum cannot give a number, but they can pick it from those that the folders list. */
function byChecksum(candidate: Candidate, seed: number): Guesser {
  const { evidence, site, inodeSize } = candidate;
  const listed = directoryNumbers(evidence, site, true);
  const solve = numberSolver(seed, inodeSize, listed.keys());
  return (inode) => solve(evidence.inode(inode, inodeSize));
}

export function addLooseCopies(candidate: Candidate, known: readonly Numbered[]): void {
  const { evidence, site, inodeSize, seed } = candidate;
  const isLoose = (inode: number): boolean =>
    (evidence.address(inode) - site.offset) % inodeSize === 0 &&
    (seed === null ? candidate.isUnplaced(inode) : evidence.has(inode, "checksum16") && evidence.has(inode, "sized"));
  const loose = candidate.unclaimed(isLoose);
  if (loose.length === 0) return;
  const guess = seed === null ? byGeneration(candidate, loose, known) : byChecksum(candidate, seed);

  for (const block of groupBy(loose, (inode) =>
    Math.floor((evidence.address(inode) - site.offset) / site.blockSize),
  ).values()) {
    const numberBy = (guide: Numbered, inode: number): number =>
      guide.number + (evidence.address(inode) - evidence.address(guide.inode)) / inodeSize;
    const holds = (guide: Numbered, inode: number): boolean =>
      seed === null || inodeChecksumHolds(evidence.inode(inode, inodeSize), seed, numberBy(guide, inode));
    // One checksum in 65,536 holds by chance, so a second must bear it out, unless the journal explains the place.
    const isBorneOut = (guide: Numbered): boolean =>
      countOf(block, (inode) => holds(guide, inode)) >= (candidate.isUnplaced(guide.inode) ? 1 : 2);
    const guide = block
      .flatMap((inode) => guess(inode).map((number) => ({ inode, number })))
      .find((one) => fitsSlot(site, evidence.address(one.inode), one.number, inodeSize) && isBorneOut(one));
    for (const inode of guide ? block : [])
      if (holds(guide!, inode)) candidate.add(inode, numberBy(guide!, inode), Place.stray);
  }
}
