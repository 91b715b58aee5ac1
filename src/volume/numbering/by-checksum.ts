import { groupBy, mapped } from "../../util/collections.js";
import { watchHeap } from "../../util/memory.js";
import type { Candidate, Numbered } from "../candidate.js";
import { fitsSlot } from "../evidence.js";
import type { SuperblockCopy } from "../placement/superblocks.js";
import { Place } from "../volume.js";

/** A journal remembers inodes whose tables lie past the end of an image that was cut short. */
const LEAST_NUMBER_LIMIT = 2 ** 26;

/** The unclaimed inodes whose checksums give a number under this seed that suits their place in a block. */
function numberedBySeed(candidate: Candidate, seed: number): Numbered[] {
  const { evidence, site, inodeSize } = candidate;
  const limit = Math.max(LEAST_NUMBER_LIMIT, evidence.bytesFrom(site.offset) / inodeSize);
  const numbered: Numbered[] = [];
  for (const inode of candidate.unclaimed((one) => evidence.has(one, "checksum32"))) {
    watchHeap();
    const address = site.offset + candidate.positionOf(inode);
    if ((address - site.offset) % inodeSize !== 0) continue;
    const number = (evidence.residue(inode, inodeSize) ^ seed) >>> 0;
    if (number > 0 && number <= limit && fitsSlot(site, address, number, inodeSize)) numbered.push({ inode, number });
  }
  return numbered;
}

/** Gathers a volume whose inodes carry 32-bit checksums: each gives its own number, wherever it lies. */
export function gatherByChecksum(candidate: Candidate, copies: readonly SuperblockCopy[]): void {
  const numbered = numberedBySeed(candidate, candidate.seed!);
  if (numbered.length === 0) return;
  // Inode n has n - 1 others before it, so a number too high for its place is another volume's noise.
  const isPossible = (one: Numbered): boolean =>
    candidate.positionOf(one.inode) >= (one.number - 1) * candidate.inodeSize;
  candidate.chooseModel(numbered.filter(isPossible), copies);

  const { model } = candidate;
  const isExplained = (one: Numbered): boolean => model?.explains(candidate.anchorOf(one)) ?? false;
  const byFit = groupBy(numbered, isExplained);
  const settledGroups = new Set(mapped(byFit.get(true) ?? [], ({ number }) => model!.groupOf(number)));
  for (const { inode, number } of byFit.get(true) ?? []) {
    candidate.add(inode, number, candidate.isLogged(inode) ? Place.logged : Place.table);
  }
  for (const one of byFit.get(false) ?? []) {
    const { inode, number } = one;
    const hasOtherTable = candidate.superblock !== null || (model !== null && settledGroups.has(model.groupOf(number)));
    if (candidate.isUnplaced(inode)) candidate.add(inode, number, Place.stray);
    else if (!isPossible(one)) continue;
    else
      candidate.add(
        inode,
        number,
        candidate.isLogged(inode) ? Place.logged : hasOtherTable ? Place.stray : Place.table,
      );
  }
}
