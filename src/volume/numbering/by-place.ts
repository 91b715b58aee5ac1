import { readBlockMap } from "../../format/ext/block-map.js";
import { inodeChecksumHolds } from "../../format/ext/inode-checksum.js";
import { INODE_SIZES, JOURNAL_INODE, ROOT_INODE } from "../../format/ext/inode.js";
import { findingAt } from "../../scan/findings.js";
import { countOf, maxBy, sample } from "../../util/collections.js";
import { RangeSet } from "../../util/ranges.js";
import type { Candidate, Numbered } from "../candidate.js";
import { type Evidence, fitsSlot } from "../evidence.js";
import { Model } from "../geometry/model.js";
import type { Pin } from "../placement/pins.js";
import type { Site } from "../placement/site.js";
import type { SuperblockCopy } from "../placement/superblocks.js";
import { Place } from "../volume.js";
import { addLooseCopies } from "./loose-copies.js";
import { Tables } from "./tables.js";

// Numbers inodes by where they lie, on volumes with no checksums or with only 16 bits of them.

const PINS_TO_MEASURE = 256;

/** The size that puts each pin in its slot and, of those, the smallest at which other inodes follow. */
export function inodeSizeOf(evidence: Evidence, site: Site, pins: readonly Pin[]): number {
  const measured = sample(pins, PINS_TO_MEASURE);
  const isLarge = countOf(measured, ({ inode }) => evidence.has(inode, "large")) * 2 > measured.length;
  const scoreOf = (size: number): number =>
    measured.reduce((score, { inode, number }) => {
      const address = evidence.address(inode);
      const hasNeighbour = [-size, size].some((step) => findingAt(evidence.findings.inodes, address + step) >= 0);
      return score + (fitsSlot(site, address, number, size) ? 2 : 0) + (hasNeighbour ? 1 : 0);
    }, 0);
  const sizes = INODE_SIZES.filter((size) => size <= site.blockSize && (size > 128 || !isLarge)).sort((a, b) => a - b);
  return evidence.hints.inodeSize ?? maxBy(sizes, scoreOf)!;
}

/** What the inode bitmap says, or undefined if the descriptor is gone. */
export function isInUse(evidence: Evidence, copy: SuperblockCopy, number: number): boolean | undefined {
  const { inodesPerGroup } = copy.geometry;
  const descriptor = copy.descriptor(Math.floor((number - 1) / inodesPerGroup));
  if (!descriptor) return undefined;
  if (copy.isPrimary && copy.superblock.lazyGroups && descriptor.inodesUninitialised) return false;
  const index = (number - 1) % inodesPerGroup;
  return (evidence.block(copy.placement, descriptor.inodeBitmap)[index >> 3]! & (1 << (index & 7))) !== 0;
}

/** Whether a superblock with no checksums is the volume's. One that is stale contradicts the folders changed since. */
export function isCredible(candidate: Candidate, copy: SuperblockCopy, pins: readonly Pin[]): boolean {
  const { evidence } = candidate;
  const model = candidate.modelOf(copy);
  const root = findingAt(evidence.findings.inodes, candidate.site.offset + model.positionOf(ROOT_INODE));
  const placed = pins.filter(({ inode }) => !candidate.isUnplaced(inode));
  const isExplained = (pin: Pin): boolean => model.explains(candidate.anchorOf(pin));
  if (placed.length === 0) return root >= 0 && !evidence.taken[root];
  if (placed.every(isExplained)) return true;
  // An earlier volume's inodes can lie in this one's tables, but not in slots that this one has in use.
  const isContradicted = (pin: Pin): boolean => {
    const number =
      isExplained(pin) || candidate.isLogged(pin.inode) ? 0 : model.numberAt(candidate.positionOf(pin.inode));
    return number > 0 && copy.isPrimary && isInUse(evidence, copy, number) === true;
  };
  if (placed.some(isContradicted)) return false;
  const later = placed.filter(({ inode }) => evidence.findings.inodes.ctime[inode]! >= copy.superblock.createdAt + 1);
  const predicted = new Model(model.geometry, model.sources);
  const agreesWithItself = [0, 1].every(
    (group) => predicted.placesOf(group)?.inodeTable === model.placesOf(group)?.inodeTable,
  );
  const hasOwnRoot = root >= 0 && evidence.findings.inodes.ctime[root]! >= copy.superblock.createdAt;
  return hasOwnRoot && (agreesWithItself || later.length > 0) && countOf(later, isExplained) >= 0.9 * later.length;
}

/** Tells the volume's journal from an earlier one's, as far as its journal inode survives. */
function ownJournal({ evidence, site, model, superblock }: Candidate): (address: number) => boolean {
  const inode = findingAt(evidence.findings.inodes, site.offset + (model?.positionOf(JOURNAL_INODE) ?? NaN));
  if (inode < 0) return (address) => !superblock?.isPrimary || evidence.reader.image.isInJournalFile(address);
  const map = readBlockMap(evidence.inode(inode), evidence.mapSource(site));
  const blocks = new RangeSet(map.extents.map(({ physical, length }) => ({ start: physical, end: physical + length })));
  return (address) => map.lost.length > 0 || blocks.touches((address - site.offset) / site.blockSize);
}

/** Whether an inode is of the volume before. mke2fs leaves most tables as they were. */
function predatesVolume(
  candidate: Candidate,
  inode: number,
  number: number,
  isInOwnJournal: (address: number) => boolean,
): boolean {
  const { evidence, superblock: copy, model } = candidate;
  if (!copy || !model) return false;
  const { createdAt, lazyGroups } = copy.superblock;
  const logged = candidate.site.journal.blockAt(evidence.address(inode));
  if (logged) return (logged.transaction.time ?? Infinity) < createdAt || !isInOwnJournal(logged.address);
  const ctime = evidence.findings.inodes.ctime[inode]!;
  if (!lazyGroups || ctime >= createdAt + 1 || (ctime >= createdAt && evidence.findings.inodes.links[inode] === 0))
    return false;
  // Once the primary is gone the bitmaps may be too, so the second of the formatting counts as the volume's own.
  if (!copy.isPrimary && ctime >= createdAt) return false;
  if (copy.isPrimary && copy.descriptor(model.groupOf(number))?.tableZeroed) return false;
  return isInUse(evidence, copy, number) === false;
}

/** The pins that the model explains, and those that only fill in a group about which nothing else is known. */
function ownPins(candidate: Candidate, pins: readonly Pin[]): Pin[] {
  const { model } = candidate;
  const isExplained = (pin: Pin): boolean => model?.explains(candidate.anchorOf(pin)) ?? false;
  const settled = new Set(pins.filter(isExplained).map(({ number }) => model!.groupOf(number)));
  const fillsIn = ({ inode, number }: Pin): boolean =>
    !candidate.isUnplaced(inode) &&
    (!model || (!settled.has(model.groupOf(number)) && !candidate.superblock?.descriptor(model.groupOf(number))));
  return pins.filter((pin) => isExplained(pin) || fillsIn(pin));
}

/** Gathers a volume's inodes by their places in its tables. The candidate's model must be chosen already. */
export function gatherByPlace(candidate: Candidate, pins: readonly Pin[]): void {
  const { evidence, inodeSize, seed } = candidate;
  const own = ownPins(candidate, pins);
  const tables = new Tables(candidate, own);
  // tune2fs leaves the old checksums in the inodes when it turns them off.
  const keepsOldChecksums = own.some(({ inode }) => evidence.hasChecksum(inode));
  const isInOwnJournal = ownJournal(candidate);
  const belongs = (inode: number, number: number): boolean =>
    seed === null
      ? (keepsOldChecksums || !evidence.hasChecksum(inode)) && !predatesVolume(candidate, inode, number, isInOwnJournal)
      : inodeChecksumHolds(evidence.inode(inode, inodeSize), seed, number);

  const known: Numbered[] = [];
  for (const inode of candidate.unclaimed()) {
    const number = tables.numberAt(candidate.positionOf(inode));
    if (number === 0 || !belongs(inode, number) || (seed === null && tables.isStray(inode, number))) continue;
    candidate.add(inode, number, candidate.isLogged(inode) ? Place.logged : Place.table);
    known.push({ inode, number });
  }
  addLooseCopies(candidate, known);
}
