import { groupBy, mapped } from "../util/collections.js";
import { watchHeap } from "../util/memory.js";
import type { Draft, Numbered } from "./draft.js";
import { fitsSlot } from "./evidence.js";
import type { SuperblockCopy } from "./superblocks.js";
import { Place } from "./volume.js";

/** A journal remembers inodes whose tables lie past the end of an image that was cut short. */
const LEAST_NUMBER_LIMIT = 2 ** 26;

/** The unclaimed inodes whose checksums give a number under this seed that suits their place in a block. */
function numberedBySeed(draft: Draft, seed: number): Numbered[] {
  const { evidence, site, inodeSize } = draft;
  const limit = Math.max(LEAST_NUMBER_LIMIT, evidence.bytesFrom(site.offset) / inodeSize);
  const numbered: Numbered[] = [];
  for (const inode of draft.unclaimed((one) => evidence.has(one, "checksum32"))) {
    watchHeap();
    const address = site.offset + draft.positionOf(inode);
    if ((address - site.offset) % inodeSize !== 0) continue;
    const number = (evidence.residue(inode, inodeSize) ^ seed) >>> 0;
    if (number > 0 && number <= limit && fitsSlot(site, address, number, inodeSize)) numbered.push({ inode, number });
  }
  return numbered;
}

/** Gathers a volume whose inodes carry 32-bit checksums: each gives its own number, wherever it lies. */
export function gatherByChecksum(draft: Draft, copies: readonly SuperblockCopy[]): void {
  const numbered = numberedBySeed(draft, draft.seed!);
  if (numbered.length === 0) return;
  // Inode n has n - 1 others before it, so a number too high for its place is another volume's noise.
  const isPossible = (one: Numbered): boolean => draft.positionOf(one.inode) >= (one.number - 1) * draft.inodeSize;
  draft.chooseModel(numbered.filter(isPossible), copies);

  const { model } = draft;
  const isExplained = (one: Numbered): boolean => model?.explains(draft.anchorOf(one)) ?? false;
  const byFit = groupBy(numbered, isExplained);
  const settledGroups = new Set(mapped(byFit.get(true) ?? [], ({ number }) => model!.groupOf(number)));
  for (const { inode, number } of byFit.get(true) ?? []) {
    draft.add(inode, number, draft.isLogged(inode) ? Place.logged : Place.table);
  }
  for (const one of byFit.get(false) ?? []) {
    const { inode, number } = one;
    const hasOtherTable = draft.superblock !== null || (model !== null && settledGroups.has(model.groupOf(number)));
    if (draft.isUnplaced(inode)) draft.add(inode, number, Place.stray);
    else if (!isPossible(one)) continue;
    else draft.add(inode, number, draft.isLogged(inode) ? Place.logged : hasOtherTable ? Place.stray : Place.table);
  }
}
