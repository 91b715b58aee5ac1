import { inodeChecksumHolds } from "../../format/ext/inode-checksum.js";
import { BASE_INODE_SIZE, INODE_SIZES, ROOT_INODE } from "../../format/ext/inode.js";
import { findingAt } from "../../scan/findings.js";
import { countOf, maxBy, sample } from "../../util/collections.js";
import { RangeSet } from "../../util/ranges.js";
import type { Candidate, Numbered } from "../candidate.js";
import { type Evidence, fitsSlot } from "../evidence.js";
import { Model } from "../geometry/model.js";
import { journalRanges, pendingOf } from "../journal/own-journal.js";
import type { LoggedBlock } from "../journal/transactions.js";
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
    return number > 0 && copy.isPrimary && copy.isInUse(number) === true;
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

/** Tells the logged blocks of the volume's own journal from those of the volume before. */
function ownLog({ evidence, site, model, superblock: copy }: Candidate): (logged: LoggedBlock) => boolean {
  if (!copy) return () => true;
  const ranges = journalRanges(evidence, site, model);
  const blocks = ranges && new RangeSet(ranges);
  const pending = pendingOf(evidence, site.journal, copy, ranges);
  const mayBeAnywhere = !copy.isPrimary || copy.superblock.needsRecovery;
  return ({ address, transaction: { sequence, time } }) => {
    if (!(blocks?.touches(address) ?? (mayBeAnywhere || evidence.reader.image.isInJournalFile(address)))) return false;
    const isPending = pending !== null && sequence >= pending.start && sequence < pending.end;
    return isPending || (time ?? Infinity) >= copy.superblock.createdAt;
  };
}

/** Whether an inode in a table is of the volume before. mke2fs leaves most tables as they were. */
function predatesVolume(
  { evidence, superblock: copy, model, isConsistent }: Candidate,
  inode: number,
  number: number,
): boolean {
  if (!copy?.superblock.lazyGroups || !model) return false;
  if (copy.isPrimary && copy.descriptor(model.groupOf(number))?.tableZeroed) return false;
  const { createdAt, isUnmounted } = copy.superblock;
  const ctime = evidence.findings.inodes.ctime[inode]!;
  const isLinked = evidence.findings.inodes.links[inode]! > 0;
  // Once the primary is gone the bitmaps may be too, so the second of the formatting counts as the volume's own.
  const isOlder = ctime < createdAt + (isLinked && copy.isPrimary ? 1 : 0);
  return (isOlder || (isConsistent && isUnmounted && isLinked)) && copy.isInUse(number) === false;
}

/** Whether an inode has the next so close that it is of a table with small ones, as before tune2fs widened them. */
function isPackedSmall(evidence: Evidence, inode: number): boolean {
  const { address, generation } = evidence.findings.inodes;
  const isNeighbour = (step: number): boolean =>
    address[inode + step] === address[inode]! + step * BASE_INODE_SIZE && generation[inode + step] !== 0;
  return !evidence.has(inode, "large") && [-1, 1].some(isNeighbour);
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
  const isOwnLog = ownLog(candidate);
  const belongs = (inode: number, number: number): boolean => {
    if (seed !== null) return inodeChecksumHolds(evidence.inode(inode, inodeSize), seed, number);
    if (inodeSize > BASE_INODE_SIZE && isPackedSmall(evidence, inode)) return false;
    const logged = candidate.site.journal.blockAt(evidence.address(inode));
    if (logged ? !isOwnLog(logged) : predatesVolume(candidate, inode, number)) return false;
    if (keepsOldChecksums || !evidence.hasChecksum(inode)) return true;
    return candidate.isConsistent && (logged !== undefined || candidate.superblock!.isInUse(number) === true);
  };

  const known: Numbered[] = [];
  for (const inode of candidate.unclaimed()) {
    const number = tables.numberAt(candidate.positionOf(inode));
    if (number === 0 || !belongs(inode, number) || (seed === null && tables.isStray(inode, number))) continue;
    candidate.add(inode, number, candidate.isLogged(inode) ? Place.logged : Place.table);
    known.push({ inode, number });
  }
  if (known.length > 0 || inodeSize === BASE_INODE_SIZE || seed === null) addLooseCopies(candidate, known);
}
