import { keyDigest, LEAF_LEVEL, parseInternal, parseLeaf } from "../../format/reiserfs/nodes.js";
import {
  parseSuperblock,
  type Superblock,
  SUPERBLOCK_LENGTH,
  SUPERBLOCK_PLACES,
} from "../../format/reiserfs/superblock.js";
import { findingFrom, findingsWhere } from "../../scan/findings.js";
import { addTo, maxBy, sample } from "../../util/collections.js";
import { type Evidence, isAligned, type Placement } from "../evidence.js";
import { Journal, looseTransactions, readJournalHeader, type Transaction } from "./journal.js";
import { guessTree, type LiveTree, walkTree } from "./live-tree.js";

export interface ReiserVolume extends Placement {
  number: number;
  /** Its part of each limit that does not grow with its size: 1, unless the image has many volumes. */
  share: number;
  end: number;
  /** The newest that survives, in its own place or in the journal. */
  superblock: Superblock | null;
  /** Where the superblock belongs, from the volume's start. */
  superblockPlace: number;
  hasPrimary: boolean;
  /** Nothing confirms its offset. */
  isAssumed: boolean;
  journal: Journal;
  tree: LiveTree;
}

type Opened = Omit<ReiserVolume, "number" | "share">;

interface Candidate extends Placement {
  /** The blocks that hold the leaf which a parent or the journal expects there. */
  confirmed: Set<number>;
  /** Where the first of the evidence for it lies. */
  seenAt: number;
}

const MAX_VOLUMES = 256;
/** Each volume reads all that lies within it, so together they may cover the image, or its nodes, only so often. */
const MAX_LAYERS = 4;
const FULL_SHARES = 4;
const MAX_CANDIDATES = 4096;
const KEYS_TO_TEST = 2048;
const LEAVES_PER_KEY = 8;
const ENOUGH_LEAVES = 3;

function superblockAt(evidence: Evidence, address: number): Superblock | null {
  return parseSuperblock(evidence.reader.bytes(address, SUPERBLOCK_LENGTH));
}

/** Each superblock suggests a start, and so does each leaf whose block number is known from its first key. */
function candidatesOf(evidence: Evidence, transactions: readonly Transaction[]): Candidate[] {
  const { reiserNodes: nodes, reiserSuperblocks } = evidence.findings;
  const logged = new Set(transactions.flatMap(({ copies }) => copies.map(({ address }) => address)));
  const candidates = new Map<string, Candidate>();
  const suggest = (offset: number, blockSize: number, seenAt: number): Candidate => {
    const key = `${offset} ${blockSize}`;
    if (!candidates.has(key)) candidates.set(key, { offset, blockSize, seenAt, confirmed: new Set() });
    return candidates.get(key)!;
  };
  for (const address of reiserSuperblocks.address.filter((one) => !logged.has(one)).subarray(0, MAX_CANDIDATES)) {
    const blockSize = superblockAt(evidence, address)?.blockSize;
    for (const place of blockSize ? SUPERBLOCK_PLACES : []) suggest(address - place, blockSize!, address);
  }
  const leaves = new Map<number, number[]>();
  nodes.address.forEach((address, index) => {
    const isWanted = (leaves.get(nodes.digest[index]!)?.length ?? 0) < LEAVES_PER_KEY;
    if (nodes.level[index] === LEAF_LEVEL && isWanted && !logged.has(address))
      addTo(leaves, nodes.digest[index]!, address);
  });
  const expect = (digest: number, block: number, blockSize: number): void => {
    for (const address of leaves.get(digest) ?? [])
      suggest(address - block * blockSize, blockSize, address).confirmed.add(block);
  };
  for (const index of sample(
    findingsWhere(nodes, (one) => nodes.level[one] === LEAF_LEVEL + 1),
    KEYS_TO_TEST,
  )) {
    const blockSize = nodes.blockSize[index]!;
    const children = parseInternal(evidence.reader.bytes(nodes.address[index]!, blockSize)) ?? [];
    for (const { digest, block } of sample(children.slice(1), 16)) expect(digest, block, blockSize);
  }
  for (const { copies, blockSize } of sample(transactions, KEYS_TO_TEST)) {
    for (const { home, address } of sample(copies, 16)) {
      const block = evidence.reader.bytes(address, blockSize);
      if (parseLeaf(block)) expect(keyDigest(block), home, blockSize);
    }
  }
  return [...candidates.values()]
    .filter(({ offset }) => !evidence.isBeforeStart(offset))
    .sort((a, b) => b.confirmed.size - a.confirmed.size)
    .slice(0, 3 * MAX_CANDIDATES);
}

/** The journal's header repeats the superblock's figures, so it shows where the volume starts. */
function hasJournalHeader(evidence: Evidence, placement: Placement): boolean {
  const found = evidence.findings.reiserSuperblocks;
  const address = found.address[findingFrom(found, placement.offset)];
  const superblock = address === undefined ? null : superblockAt(evidence, address);
  return (
    superblock?.blockSize === placement.blockSize &&
    readJournalHeader(evidence, placement, superblock)?.isSigned === true
  );
}

/** Nearly every transaction logs the superblock. */
function loggedSuperblock(
  evidence: Evidence,
  placement: Placement,
  journal: Journal,
): { superblock: Superblock; isPending: boolean; place: number } | null {
  for (const place of SUPERBLOCK_PLACES) {
    const copy = journal.copiesOf(place / placement.blockSize).at(-1);
    const superblock = copy && superblockAt(evidence, copy.address);
    if (superblock?.blockSize === placement.blockSize)
      return { superblock, place, isPending: journal.isPending(copy!) };
  }
  return null;
}

function openVolume(evidence: Evidence, placement: Placement, limit: number): Opened {
  const { offset, blockSize } = placement;
  const place = SUPERBLOCK_PLACES.find((one) => superblockAt(evidence, offset + one)?.blockSize === blockSize);
  const primary = place && superblockAt(evidence, offset + place);
  const known =
    primary ?? loggedSuperblock(evidence, placement, new Journal(evidence, placement, limit, null))?.superblock ?? null;
  const journal = new Journal(evidence, placement, limit, known);
  const logged = loggedSuperblock(evidence, placement, journal);
  const superblock = logged && (logged.isPending || !primary) ? logged.superblock : known;
  const end = superblock ? offset + superblock.blockCount * blockSize : limit;
  const tree = superblock
    ? walkTree(evidence, placement, end, journal, superblock.rootBlock)
    : guessTree(evidence, placement, end, journal);
  const superblockPlace = place ?? logged?.place ?? SUPERBLOCK_PLACES[0];
  return {
    offset,
    blockSize,
    end,
    superblock,
    superblockPlace,
    hasPrimary: Boolean(primary),
    isAssumed: false,
    journal,
    tree,
  };
}

/** Of the image's bytes or of its nodes, whichever is more. */
function partCovered(evidence: Evidence, { offset, end, journal }: Opened): number {
  const nodes = evidence.findings.reiserNodes;
  const bytes = Math.min(Math.max(end, journal.ring?.end ?? 0) - offset, evidence.bytesFrom(offset));
  const covered = findingFrom(nodes, offset + bytes) - findingFrom(nodes, offset);
  return Math.max(bytes / evidence.reader.image.size, covered / nodes.address.length);
}

/** Leaves alone do not say where their volume starts. Names and small files need no start, so a likely one will do. */
function assumedPlacement(
  { findings, hints, usualOffsets }: Evidence,
  isInFile: (address: number) => boolean,
): Placement | null {
  const { address, blockSize, level } = findings.reiserNodes;
  const leaves = findingsWhere(
    findings.reiserNodes,
    (index) => level[index] === LEAF_LEVEL && !isInFile(address[index]!),
  );
  const [first] = leaves;
  if (leaves.length < ENOUGH_LEAVES) return null;
  const placements = (hints.offset === undefined ? usualOffsets : [hints.offset]).map((offset) => ({
    offset,
    blockSize: blockSize[first!]!,
  }));
  return placements.find((placement) => isAligned(placement, address[first!]!)) ?? null;
}

/** In the order of their offsets, numbered from `firstNumber`. */
export function discoverReiserVolumes(
  evidence: Evidence,
  firstNumber: number,
  isInFile: (address: number) => boolean,
): ReiserVolume[] {
  if (evidence.findings.reiserNodes.address.length === 0) return [];
  const { hints, usualOffsets } = evidence;
  const wanted = ({ offset, seenAt }: Candidate): boolean =>
    hints.offset === undefined ? usualOffsets.includes(offset) || !isInFile(seenAt) : offset === hints.offset;
  const candidates = candidatesOf(evidence, looseTransactions(evidence)).filter(wanted);
  const sure = new Set(candidates.filter((one) => hasJournalHeader(evidence, one)));
  const isLikely = ({ offset, confirmed }: Candidate): boolean =>
    confirmed.size >= ENOUGH_LEAVES ||
    (usualOffsets.includes(offset) &&
      (confirmed.size > 0 || superblockAt(evidence, offset + SUPERBLOCK_PLACES[0]) !== null));
  const volumes: Opened[] = [];
  let layers = 0;
  for (const candidate of [...[...sure].sort((a, b) => a.offset - b.offset), ...candidates.filter(isLikely)]) {
    const { offset, seenAt } = candidate;
    if (volumes.length >= MAX_VOLUMES || layers >= MAX_LAYERS) break;
    if (volumes.some((one) => one.offset === offset || (seenAt >= one.offset && seenAt < one.end))) continue;
    const next = maxBy(
      volumes.filter((one) => one.offset > offset),
      (one) => -one.offset,
    );
    const volume = openVolume(evidence, candidate, next?.offset ?? evidence.boundsAt(offset).end);
    volumes.push(volume);
    layers += partCovered(evidence, volume);
  }
  const assumed = volumes.length === 0 && assumedPlacement(evidence, isInFile);
  if (assumed)
    volumes.push({ ...openVolume(evidence, assumed, evidence.boundsAt(assumed.offset).end), isAssumed: true });
  return volumes
    .sort((a, b) => a.offset - b.offset)
    .map((volume, index) => ({
      ...volume,
      number: firstNumber + index,
      share: Math.min(1, FULL_SHARES / volumes.length),
    }));
}
