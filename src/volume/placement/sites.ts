import { firstIndex } from "../../util/collections.js";
import { type Evidence, keyOf, type Placement } from "../evidence.js";
import { headersByPlacement } from "../journal/headers.js";
import { Journal } from "../journal/journal.js";
import { readTransactions } from "../journal/transactions.js";
import { findPlacements } from "./folder-vote.js";
import { canPin, type Pin, pinOf } from "./pins.js";
import { EVERYWHERE, withinLimits } from "./search-ranges.js";
import type { Site } from "./site.js";
import { findSuperblocks, type SuperblockCopy } from "./superblocks.js";

export function isSamePlacement(a: Placement, b: Placement): boolean {
  return a.offset === b.offset && a.blockSize === b.blockSize;
}

export function emptySite(evidence: Evidence, { offset, blockSize }: Placement): Site {
  const own = evidence.compartments.filter(({ start }) => start === offset).map(({ end }) => end - offset);
  const ends = [...new Set([...own, evidence.bytesFrom(offset)])].map((bytes) => Math.floor(bytes / blockSize));
  return {
    offset,
    blockSize,
    pins: [],
    superblocks: [],
    seeds: new Set(),
    journal: new Journal([], blockSize),
    ends,
    reach: EVERYWHERE,
  };
}

/** A primary superblock that the journal logged looks like the start of a volume, but has no root folder behind it. */
function hasInodes(evidence: Evidence, copies: readonly SuperblockCopy[]): boolean {
  const isLogged = (copy: SuperblockCopy): boolean =>
    copy.isPrimary && evidence.mayBeLogged(copy.address, copy.placement.blockSize);
  return copies.some((copy) => !isLogged(copy) || (copy.hasRoot && copies.length > 1));
}

/** Where no folder's first block is left on the disk, the journal can still hold it together with its inode. */
function loggedPins(evidence: Evidence, site: Site): Pin[] {
  const { journal, blockSize } = site;
  const inodes = journal.transactions.flatMap(({ blocks }) =>
    blocks.flatMap(({ address }) => evidence.inodesIn(address, address + blockSize)),
  );
  return inodes
    .filter((inode) => canPin(evidence, inode))
    .flatMap((inode) => {
      const { sequence } = journal.blockAt(evidence.address(inode))!.transaction;
      const copy = journal
        .copiesOf(evidence.findings.inodes.firstBlock[inode]!)
        .findLast(({ transaction }) => transaction.sequence <= sequence);
      return (copy && pinOf(evidence, site, inode, copy.address)) ?? [];
    });
}

export function attachJournals(evidence: Evidence, sites: readonly Site[], wanting: readonly Site[] = sites): void {
  for (const [site, headers] of headersByPlacement(evidence, sites)) {
    if (!wanting.includes(site)) continue;
    site.journal = new Journal(readTransactions(evidence, site, headers), site.blockSize);
    if (site.pins.length === 0) site.pins = loggedPins(evidence, site);
  }
}

/** A volume may end where one of the next few begins. */
function addEnds(sites: readonly Site[]): void {
  const starts = sites.flatMap(({ offset, pins }) => (pins.length > 0 ? offset : [])).sort((a, b) => a - b);
  for (const site of sites) {
    const next = firstIndex(starts.length, (index) => starts[index]! > site.offset);
    const ends = starts.slice(next, next + 3).map((start) => Math.floor((start - site.offset) / site.blockSize));
    site.ends.splice(-1, 0, ...ends.filter((end) => end < site.ends.at(-1)!));
  }
}

/** Every placement that folders vote for or a superblock states, with its journal. */
export function findSites(evidence: Evidence): Site[] {
  const byPlacement = new Map<number, Site>();
  for (const placement of findPlacements(evidence))
    byPlacement.set(keyOf(placement), { ...emptySite(evidence, placement), pins: placement.pins });
  const usual = new Set(evidence.usualOffsets);
  const stated = findSuperblocks(
    evidence,
    (placement) => byPlacement.has(keyOf(placement)) || usual.has(placement.offset),
  );
  const placed = new Set(
    stated.flatMap(([copy]) => (byPlacement.has(keyOf(copy!.placement)) ? copy!.superblock.uuid : [])),
  );
  for (const copies of stated) {
    const { placement, superblock } = copies[0]!;
    let site = byPlacement.get(keyOf(placement));
    if (!site && (placed.has(superblock.uuid) || !hasInodes(evidence, copies))) continue;
    if (!site) byPlacement.set(keyOf(placement), (site = emptySite(evidence, placement)));
    site.superblocks.push(copies);
    if (superblock.seed !== null) site.seeds.add(superblock.seed).add(superblock.journalSeed);
  }
  const all = [...byPlacement.values()];
  for (const site of all) for (const { checksum } of site.pins) if (checksum) site.seeds.add(checksum.seed);
  addEnds(all);
  const sites = withinLimits(evidence, all);
  attachJournals(evidence, sites);
  return sites;
}
