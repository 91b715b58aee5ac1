import { BASE_INODE_SIZE } from "../../format/ext/inode.js";
import { groupBy, mapped } from "../../util/collections.js";
import { watchHeap } from "../../util/memory.js";
import type { Candidate, Numbered } from "../candidate.js";
import { fitsSlot } from "../evidence.js";
import type { Pin } from "../placement/pins.js";
import type { SuperblockCopy } from "../placement/superblocks.js";
import { Place } from "../volume.js";
import { gatherByPlace } from "./by-place.js";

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

/** Gathers the inodes with 32-bit checksums that lie just where the candidate's model puts their numbers. */
export function gatherExplained(
  candidate: Candidate,
  numbered = numberedBySeed(candidate, candidate.seed!),
): Numbered[] {
  const byFit = groupBy(numbered, (one) => candidate.model?.explains(candidate.anchorOf(one)) ?? false);
  for (const { inode, number } of byFit.get(true) ?? [])
    candidate.add(inode, number, candidate.isLogged(inode) ? Place.logged : Place.table);
  return byFit.get(false) ?? [];
}

/** Gathers a volume whose inodes carry checksums. With 32 bits each gives its own number, wherever it lies. */
export function gatherByChecksum(
  candidate: Candidate,
  copies: readonly SuperblockCopy[],
  pins: readonly Pin[] = [],
): void {
  const { evidence } = candidate;
  const numbered = candidate.inodeSize > BASE_INODE_SIZE ? numberedBySeed(candidate, candidate.seed!) : [];
  // An inode with no extra fields keeps 16 bits, however large it is. Those only confirm the number of its place.
  const shortPins = pins.filter(({ inode }) => !evidence.has(inode, "checksum32") && !evidence.taken[inode]);
  const hasShort = shortPins.length > 0 || candidate.inodeSize === BASE_INODE_SIZE;
  if (numbered.length === 0 && !hasShort) return;
  // Inode n has n - 1 others before it, so a number too high for its place is another volume's noise.
  const isPossible = (one: Numbered): boolean =>
    candidate.positionOf(one.inode) >= (one.number - 1) * candidate.inodeSize;
  if (!candidate.isConsistent) candidate.chooseModel([...numbered.filter(isPossible), ...shortPins], copies);

  const unexplained = gatherExplained(candidate, numbered);
  const { model } = candidate;
  const settledGroups = new Set(model && mapped(candidate.members.columns().number, (number) => model.groupOf(number)));
  for (const one of unexplained) {
    const { inode, number } = one;
    const hasOtherTable = candidate.superblock !== null || (model !== null && settledGroups.has(model.groupOf(number)));
    if (candidate.isUnplaced(inode)) candidate.add(inode, number, Place.stray);
    else if (isPossible(one))
      candidate.add(
        inode,
        number,
        candidate.isLogged(inode) ? Place.logged : hasOtherTable ? Place.stray : Place.table,
      );
  }
  if (hasShort) gatherByPlace(candidate, pins);
}
