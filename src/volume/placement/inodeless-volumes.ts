import { LargeSet } from "../../util/large-collections.js";
import { u32 } from "../../format/bytes.js";
import { hasKnownSignature, SIGNATURE_LENGTH } from "../../format/content/signatures.js";
import { parseDirectoryBlock } from "../../format/ext/directory.js";
import { parseExtentNode } from "../../format/ext/extent.js";
import { listedPointers } from "../../format/ext/indirect.js";
import { FIRST_USER_INODE } from "../../format/ext/inode.js";
import { findingAt, findingsWhere } from "../../scan/findings.js";
import { groupBy, lazy, maxBy, modulo, mostCommon, sample, Votes } from "../../util/collections.js";
import { Candidate } from "../candidate.js";
import { addressOf, isAligned, type Evidence, type Placement } from "../evidence.js";
import type { StoredFiles } from "../nesting.js";
import { byReach, endOf, formerSizeOf, type Volume } from "../volume.js";
import type { Site } from "./site.js";
import { emptySite } from "./sites.js";
import { SuperblockCopy } from "./superblocks.js";

// Volumes of which no inode is left. Their directory, extent and indirect blocks still show where they were.

const MIB = 2 ** 20;
const LEAST_FOLDERS = 2;
const MAX_VOLUMES = 64;
const MAPS_TO_TEST = 32;
const FOLDERS_TO_COMPARE = 4096;
const LEAST_GROUP = 256;
/** A volume's first folders lie in its first two flex groups. */
const SEARCH_REACH = 4096 * MIB;
/** Shifts from an offset to wrong ones. */
const DECOYS = [-3, -2, -1, 1, 2, 3].map((step) => step * MIB);
/** The standard deviations by which an offset must beat chance, since thousands are tried. */
const DEVIATIONS = 3;

function covers(volume: Volume, address: number): boolean {
  return address >= volume.offset && address < volume.offset + (volume.superblock ? volume.largestSize : Infinity);
}

/** Whether a folder's first block can be this volume's. One that is in use knows every number that it ever gave out. */
function explains(evidence: Evidence, volume: Volume, numbers: () => ArrayLike<number>, dot: number): boolean {
  const { address, sizes, owner, self } = evidence.findings.directories;
  if (!isAligned(volume, address[dot]!)) return false;
  const { superblock } = volume;
  const isKnown = (): boolean =>
    superblock!.isInUse(self[dot]!) === true || findingAt({ address: numbers() }, self[dot]!) >= 0;
  // tune2fs and resize2fs leave blocks with other checksums, and blocks past the end.
  const isAlike = (sizes[dot]! & volume.blockSize) !== 0 && (owner[dot] !== 0) === volume.checksummed;
  if (!isAlike || !covers(volume, address[dot]!)) return volume.isConsistent && isKnown();
  return !superblock?.isPrimary || formerSizeOf(volume) !== null || isKnown();
}

/** Whether stray first blocks list just what some of a volume's own do, as after resize2fs has moved and renumbered them. */
function haveTwins(evidence: Evidence, strays: readonly number[], volume: Volume): boolean {
  const { directories } = evidence.findings;
  const namesIn = (dot: number): string => {
    const block = parseDirectoryBlock(evidence.reader.bytes(directories.address[dot]!, volume.blockSize));
    return block?.entries.map(({ name }) => name).join("/") ?? "";
  };
  const lists = new Set(sample(strays, FOLDERS_TO_COMPARE).map(namesIn));
  lists.delete("");
  const isStray = new LargeSet(strays);
  const isOwn = (dot: number): boolean =>
    directories.self[dot]! > FIRST_USER_INODE &&
    !isStray.has(dot) &&
    !evidence.mayBeLogged(directories.address[dot]!, volume.blockSize);
  const own = findingsWhere(directories, isOwn, { start: volume.offset, end: endOf(volume) });
  return sample(own, FOLDERS_TO_COMPARE).some((dot) => lists.has(namesIn(dot)));
}

/** The first and last block of content that each orphaned map lists. */
function mapEnds(
  evidence: Evidence,
  isInPlacement: (address: number) => boolean,
  blockSize: number,
): [number, number][] {
  const { extentBlocks, pointerBlocks } = evidence.findings;
  const read = (address: number): Buffer => evidence.reader.bytes(address, blockSize);
  const leaves = sample([...extentBlocks.address].filter(isInPlacement), MAPS_TO_TEST).flatMap(
    (address): [number, number][] => {
      const extents = parseExtentNode(read(address))?.extents ?? [];
      const last = extents.at(-1);
      return last ? [[extents[0]!.physical, last.physical + last.length - 1]] : [];
    },
  );
  const lists = sample([...pointerBlocks.address].filter(isInPlacement), MAPS_TO_TEST).flatMap(
    (address): [number, number][] => {
      const pointers = listedPointers(read(address));
      // The resize inode's lists step from group to group, and name no content.
      return pointers && pointers.length > 1 && pointers[1]! - pointers[0]! < LEAST_GROUP
        ? [[pointers[0]! - 12, pointers.at(-1)!]]
        : [];
    },
  );
  // The journal can hold one map many times over, and a chance fit must not count as often.
  return [...new Map([...leaves, ...lists])];
}

/** An index names the block of its child, and an old indirect block lies just before the first that it lists. */
function votesOfMaps(
  evidence: Evidence,
  isInPlacement: (address: number) => boolean,
  blockSize: number,
): Votes<number> {
  const { extentBlocks, pointerBlocks } = evidence.findings;
  const votes = new Votes<number>();
  const nodes = sample([...extentBlocks.address].filter(isInPlacement), 8 * MAPS_TO_TEST).map((address) => ({
    address,
    node: parseExtentNode(evidence.reader.bytes(address, blockSize)),
  }));
  for (const { logical, child } of sample(
    nodes.flatMap(({ node }) => node?.children ?? []),
    8 * MAPS_TO_TEST,
  )) {
    for (const { address, node } of nodes)
      if (node?.extents[0]?.logical === logical) votes.add(address - child * blockSize);
  }
  for (const address of sample([...pointerBlocks.address].filter(isInPlacement), 8 * MAPS_TO_TEST)) {
    votes.add(address - (u32(evidence.reader.bytes(address, 4), 0) - 1) * blockSize);
  }
  return votes;
}

function offsetOf(
  evidence: Evidence,
  firstDot: number,
  blockSize: number,
  known: readonly Placement[],
): { offset: number; isTested: boolean } {
  if (evidence.hints.offset !== undefined) return { offset: evidence.hints.offset, isTested: true };
  const isInPlacement = (address: number): boolean => (address - firstDot) % blockSize === 0;
  const { start } = evidence.reader.image.boundsAt(firstDot);
  const isPossible = (offset: number): boolean => offset >= start && offset < firstDot && isInPlacement(offset);
  const ends = mapEnds(evidence, isInPlacement, blockSize);
  // Under the right offset, maps start with a file's signature and end in its padding.
  const scoreOf = (offset: number, tested = ends): number =>
    tested.reduce((score, [first, last]) => {
      const placement = { offset, blockSize };
      const lastBlock = evidence.block(placement, last);
      const isPadded = u32(lastBlock, blockSize - 4) === 0 && u32(lastBlock, 0) !== 0;
      return (
        score +
        Number(isPadded) +
        Number(hasKnownSignature(evidence.reader.bytes(addressOf(placement, first), SIGNATURE_LENGTH)))
      );
    }, 0);
  const present = known
    .map(({ offset }) => offset)
    .filter(isPossible)
    .sort((a, b) => b - a);
  const votes = votesOfMaps(evidence, isInPlacement, blockSize);
  const voted = votes.top(3).filter((offset) => votes.count(offset) >= 2);
  const proposed = [...present, ...voted, ...evidence.usualOffsets].filter(isPossible);
  const searched: number[] = [];
  const few = sample(ends, 4) as [number, number][];
  for (let offset = firstDot - (firstDot % MIB); few.length > 1 && offset > firstDot - SEARCH_REACH; offset -= MIB) {
    if (isPossible(offset) && scoreOf(offset, few) >= few.length / 2) searched.push(offset);
  }
  const support = (offset: number): number =>
    scoreOf(offset) + (voted.includes(offset) ? Math.min(votes.count(offset), ends.length) : 0);
  // Among small files half of all blocks look padded. The offsets nearby show what chance scores there.
  const standsOut = (offset: number): boolean => {
    const chance = DECOYS.reduce((sum, shift) => sum + scoreOf(offset + shift), 0) / DECOYS.length;
    return scoreOf(offset) > chance + DEVIATIONS * Math.sqrt(chance);
  };
  const likeliest = proposed[0] ?? start + modulo(firstDot - start, blockSize);
  const margin = (offset: number): number => (proposed.includes(offset) ? 0 : ends.length / 4);
  const rivals = [...proposed, ...searched].filter((offset) => voted.includes(offset) || standsOut(offset));
  const offset = maxBy([likeliest, ...rivals], (one) => support(one) - margin(one))!;
  return { offset, isTested: scoreOf(offset) >= Math.max(1, ends.length / 2) && standsOut(offset) };
}

export function inodelessVolume(
  evidence: Evidence,
  placement: Placement,
  checksummed: boolean,
  isTested: boolean,
): Volume {
  const candidate = new Candidate(
    evidence,
    emptySite(evidence, placement),
    evidence.hints.inodeSize ?? 256,
    null,
    isTested ? "structures" : "assumed",
  );
  return {
    ...candidate.finish(),
    checksummed,
    sources: { offset: candidate.source, blockSize: "structures", inodeSize: "assumed" },
  };
}

/** The volumes that a backup superblock shows to have reached past all others, as under a small image that was flashed on. */
export function volumesOfBackups(evidence: Evidence, volumes: readonly Volume[], sites: readonly Site[]): Volume[] {
  const namesOf = ({ superblock: { uuid, hashSeed } }: SuperblockCopy): string[] => [uuid, hashSeed || uuid];
  const known = new Set(volumes.flatMap(({ superblock }) => (superblock ? namesOf(superblock) : [])));
  const starts = new Set([...evidence.usualOffsets, ...volumes.map(({ offset }) => offset)]);
  const isBeyond = ({ address, isPrimary }: SuperblockCopy): boolean =>
    !isPrimary && !volumes.some((volume) => covers(volume, address));
  return sites
    .filter(({ offset }) => starts.has(offset))
    .flatMap((site) =>
      site.superblocks
        .filter((copies) => !namesOf(copies[0]!).some((name) => known.has(name)) && copies.some(isBeyond))
        .slice(0, 1)
        .map(([copy]) => ({ site, copy: copy! })),
    )
    .slice(0, MAX_VOLUMES)
    .map(({ site, copy }) => {
      const candidate = new Candidate(evidence, site, copy.geometry.inodeSize, copy.superblock.seed, "superblock");
      return Object.assign(candidate, { superblock: copy, model: candidate.modelOf(copy) }).finish();
    });
}

/** `placements` are all that a folder or a superblock suggested, whether or not a volume came of them. */
export function findInodelessVolumes(
  evidence: Evidence,
  volumes: readonly Volume[],
  placements: readonly Placement[],
  stored: StoredFiles,
): Volume[] {
  const { address, sizes, owner, self } = evidence.findings.directories;
  const sizeOfDot = (dot: number): number => evidence.hints.blockSize ?? sizes[dot]! & -sizes[dot]!;
  const numbers = new Map(volumes.map((volume) => [volume, lazy(() => volume.members.number.toSorted())]));
  const index = byReach(volumes);
  const near = (dot: number): readonly Volume[] => index.at(address[dot]!);
  const places = new Map(volumes.map((volume, place) => [volume, place]));
  const isStray = (dot: number): boolean =>
    self[dot]! > FIRST_USER_INODE &&
    (sizes[dot]! & sizeOfDot(dot)) !== 0 &&
    !evidence.mayBeLogged(address[dot]!, sizeOfDot(dot)) &&
    !near(dot).some((volume) => explains(evidence, volume, numbers.get(volume)!, dot)) &&
    !stored.holdsAddress(near(dot), address[dot]!);
  const placeOf = (dot: number): string =>
    `${places.get(near(dot).findLast((volume) => covers(volume, address[dot]!))!)} ${address[dot]! % 1024} ${owner[dot] !== 0}`;
  const groups = [...groupBy(findingsWhere(evidence.findings.directories, isStray), placeOf).values()];
  return groups.slice(0, MAX_VOLUMES).flatMap((group) => {
    const blockSize = mostCommon(group.map(sizeOfDot))!;
    const phase = mostCommon(group.map((dot) => address[dot]! % blockSize))!;
    const dots = group.filter((dot) => sizes[dot]! & blockSize && address[dot]! % blockSize === phase);
    const isItsPast = (volume: Volume): boolean =>
      volume.isConsistent &&
      volume.blockSize === blockSize &&
      isAligned(volume, address[dots[0]!]!) &&
      haveTwins(evidence, dots, volume);
    if (dots.length < LEAST_FOLDERS || near(dots[0]!).some(isItsPast)) return [];
    const { offset, isTested } = offsetOf(evidence, address[dots[0]!]!, blockSize, placements);
    return isAligned({ offset, blockSize }, address[dots.at(-1)!]!)
      ? [inodelessVolume(evidence, { offset, blockSize }, owner[dots[0]!] !== 0, isTested)]
      : [];
  });
}
