import { u32 } from "../../format/bytes.js";
import {
  type Descriptor,
  isJournalSuperblock,
  JournalBlock,
  parseDescriptor,
  seedOfJournalBlock,
} from "../../format/ext/journal/blocks.js";
import { findingAt } from "../../scan/findings.js";
import { maxBy, sample } from "../../util/collections.js";
import { type Range, RangeIndex } from "../../util/ranges.js";
import { type Evidence, isAligned, type Placement } from "../evidence.js";
import { testPlacement } from "../placement/padding-test.js";

/** A descriptor, commit or revoke block. */
export interface Header {
  address: number;
  type: number;
  sequence: number;
  /** Which stretch of consecutive transactions it lies in. */
  stretch: number;
}

export interface PlacementWithSeeds extends Placement {
  /** The checksum seeds of the volumes known in this placement. */
  seeds: Set<number>;
  reach: Range;
}

/** A block that shares this much with another is taken for a version of it. */
export const ALIKE = 0.3;
const DESCRIPTORS_TO_COMPARE = 16;
const TAGS_TO_COMPARE = 12;
const FILES_TO_TEST = 32;

/** The share of a logged block's words, zeros aside, that the block on the disk has too. */
export function likeness(logged: Uint8Array, home: Uint8Array): number {
  let [same, used] = [0, 0];
  for (let at = 0; at < logged.length; at += 4) {
    const word = u32(logged, at);
    if (word === 0) continue;
    used++;
    if (word === u32(home, at)) same++;
  }
  return used === 0 ? 0 : same / used;
}

export function isHeaderOf(evidence: Evidence, address: number, sequence: number): boolean {
  const { journalBlocks } = evidence.findings;
  return journalBlocks.sequence[findingAt(journalBlocks, address)] === sequence;
}

/** Of the ways to read a descriptor, the one whose blocks end at the transaction's next header, or else the likeliest. */
export function readDescriptor(evidence: Evidence, header: Header, blockSize: number): Descriptor | undefined {
  const readings = parseDescriptor(evidence.reader.bytes(header.address, blockSize));
  const lands = ({ tags }: Descriptor): boolean =>
    isHeaderOf(evidence, header.address + (tags.length + 1) * blockSize, header.sequence);
  return readings.find(lands) ?? readings[0];
}

/** Headers that follow each other both on the disk and in sequence were written by one journal. */
function stretchesOf(evidence: Evidence): Header[][] {
  const { address, type, sequence } = evidence.findings.journalBlocks;
  const stretches: Header[][] = [];
  let previous: Header | undefined;
  for (let index = 0; index < address.length; index++) {
    if (isJournalSuperblock(type[index])) {
      previous = undefined;
      continue;
    }
    const expected = previous && previous.sequence + (previous.type === JournalBlock.commit ? 1 : 0);
    if (sequence[index] !== expected || (address[index]! - previous!.address) % 1024 !== 0) stretches.push([]);
    previous = { address: address[index]!, type: type[index]!, sequence: sequence[index]!, stretch: stretches.length };
    stretches.at(-1)!.push(previous);
  }
  return stretches;
}

/** How well a stretch suits a placement: its checksums name a volume there, or its blocks resemble those at home. */
function affinity(evidence: Evidence, stretch: readonly Header[], placement: PlacementWithSeeds): number {
  const first = stretch[0]!;
  if (!evidence.reader.image.isInJournalFile(first.address) && !isAligned(placement, first.address)) return 0;
  const { blockSize } = placement;
  const seed = seedOfJournalBlock(evidence.reader.bytes(first.address, blockSize));
  let score = seed !== null && placement.seeds.has(seed) ? DESCRIPTORS_TO_COMPARE * TAGS_TO_COMPARE : 0;
  const descriptors = stretch.filter(({ type }) => type === JournalBlock.descriptor);
  for (const header of sample(descriptors, DESCRIPTORS_TO_COMPARE)) {
    const tags = readDescriptor(evidence, header, blockSize)?.tags ?? [];
    for (const [index, { home }] of sample([...tags.entries()], TAGS_TO_COMPARE)) {
      const logged = evidence.reader.bytes(header.address + (index + 1) * blockSize, blockSize);
      const share = likeness(logged, evidence.block(placement, home));
      if (share >= ALIKE) score += share;
    }
  }
  return score || filesThatFit(evidence, stretch, placement);
}

/** Where every home is overwritten, the logged inodes can still show that their files end where this placement says. */
function filesThatFit(evidence: Evidence, stretch: readonly Header[], placement: Placement): number {
  const logged = evidence.inodesIn(stretch[0]!.address, stretch.at(-1)!.address);
  const { exact, tested } = testPlacement(evidence, placement, logged, FILES_TO_TEST);
  // Weaker than any likeness, which also shows that the volume is the same.
  return exact >= 2 && 4 * exact >= tested ? (ALIKE * exact) / (FILES_TO_TEST + 1) : 0;
}

/** Sorts the journal headers by the placement whose blocks they log. */
export function headersByPlacement<F extends PlacementWithSeeds>(
  evidence: Evidence,
  placements: readonly F[],
): Map<F, Header[]> {
  const stretches = stretchesOf(evidence);
  const byReach = new RangeIndex(placements, ({ reach }) => reach);
  const chosen = stretches.map((stretch) => {
    const scores = byReach
      .at(stretch[0]!.address)
      .map((placement) => ({ placement, score: affinity(evidence, stretch, placement) }));
    const best = maxBy(scores, ({ score }) => score);
    return best?.score ? best.placement : undefined;
  });
  const headers = new Map(placements.map((placement) => [placement, [] as Header[]]));
  stretches.forEach((stretch, index) => {
    // What cannot speak for itself, such as a lone commit block, goes with the stretch beside it.
    const beside = [index - 1, index + 1].find((other) => {
      const placement = chosen[other];
      const distance = placement
        ? Math.abs(stretches[other]!.at(other < index ? -1 : 0)!.address - stretch[0]!.address)
        : 0;
      return placement && distance % placement.blockSize === 0 && distance <= placement.blockSize ** 2;
    });
    const placement = chosen[index] ?? chosen[beside ?? -1];
    if (placement) for (const header of stretch) headers.get(placement)!.push(header);
  });
  return headers;
}
