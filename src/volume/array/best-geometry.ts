// The geometry under which the landmarks of a sample line up.
import { layoutNumber, parityCount, rowOf, stripingOf } from "../../format/storage/raid-layouts.js";
import type { RaidArray } from "../../image/storage/layout-types.js";
import { differs } from "../../image/storage/raid/raid-volume.js";
import { countOf, Votes } from "../../util/collections.js";
import { type Alignment, findAlignments, LEAST_LANDMARKS } from "./alignments.js";
import { BestFits, findOrders, type Fit, MARGIN, MAX_FITS, periodOf, type Scheme } from "./orders.js";
import { memberAt, type RaidHints, sizesOf, UNNAMED } from "./raid-hints.js";
import type { Pair, Sample } from "./sample.js";

const CHUNK_SIZES = Array.from({ length: 11 }, (_, step) => 4096 * 2 ** step);
/** The usual one first, as the first of equal fits is taken. */
const ROTATING_LAYOUTS = [2, 0, 3, 1];
export const MAX_MEMBERS = 12;
const MAX_RIVALS = 16;
/** Of the landmarks that lie in the right row, so many must be on the right disk. */
const CONVINCING_SHARE = 0.9;

/** An array, with where the sampled volume starts in it and how many landmarks lie where it puts them. */
export interface Explanation {
  array: RaidArray;
  volumeOffset: number;
  agreeing: number;
}

/** Those that need no missing member come first. */
function schemesFor(diskCount: number, { raidLevel, raidLayout, raidOrder }: RaidHints): Scheme[] {
  const layouts = raidLayout === undefined ? ROTATING_LAYOUTS : [layoutNumber(raidLayout)!];
  return (raidOrder ? [raidOrder.length] : [diskCount, diskCount + 1])
    .flatMap((count) =>
      ([0, 5, 4, 6] as const).flatMap((level) =>
        (level >= 5 ? layouts : [0]).map((layout) => ({ level, layout, count })),
      ),
    )
    .filter(
      ({ level, count }) =>
        (raidLevel ?? level) === level &&
        count - parityCount(level) >= 2 &&
        count <= Math.min(MAX_MEMBERS, diskCount + 1),
    );
}

/** A fit says where the volume's first row lies. The array starts a whole number of rounds of parity before that. */
function explanationOf(
  fit: Fit,
  sample: Sample,
  { raidOffset }: RaidHints,
): (Explanation & { isAnchored: boolean; alignment: Alignment }) | [] {
  const { level, layout, order, turn, agreeing, alignment } = fit;
  const { chunkSize, width, rowOffset } = alignment;
  const latest = rowOffset - turn * chunkSize;
  const anchors = (raidOffset === undefined ? sample.starts : [raidOffset]).filter(
    (start) => start <= latest && (latest - start) % (periodOf(fit) * chunkSize) === 0,
  );
  if (latest < 0 || (raidOffset !== undefined && anchors.length === 0)) return [];
  const dataOffset = Math.min(latest, ...anchors);
  const members = order.map((disk) => (sample.disks[disk] ? memberAt(sample.disks[disk], dataOffset) : null));

  const array: RaidArray = {
    kind: "raid",
    name: UNNAMED,
    level,
    layout,
    chunkSize,
    sizes: sizesOf(level, members),
    members,
    source: "inferred",
  };
  if (members.some((member) => member && member.size <= 0) || !stripingOf(array)?.size) return [];
  return {
    array,
    volumeOffset: alignment.volumeOffset + (rowOffset - dataOffset) * width,
    agreeing,
    isAnchored: anchors.length > 0,
    alignment,
  };
}

/** Whether two explanations take any of the volume from different places. Both repeat within a few rounds of parity. */
export function disagree(a: Explanation, b: Explanation): boolean {
  const round = Math.max(...[a, b].map(({ array }) => array.chunkSize * array.members.length ** 2));
  const end = Math.min(
    a.volumeOffset + 4 * round,
    stripingOf(a.array)!.size,
    stripingOf(b.array)!.size + a.volumeOffset - b.volumeOffset,
  );
  return differs(a.array, b.array, b.volumeOffset - a.volumeOffset, Math.max(0, a.volumeOffset), end);
}

/** Of the landmarks that lie in their rows, those count that a geometry puts where they could have been sighted. */
export function evidenceFor(
  { array, volumeOffset, agreeing }: Explanation,
  { hits }: Alignment,
  sample: Sample,
): { agreeing: number; tested: number } {
  const { level, members } = array;
  const striping = stripingOf(array)!;
  const canBeSighted = (position: number): boolean => {
    if (position + volumeOffset < 0 || position + volumeOffset >= striping.size) return true;
    const [role, at] = striping.locate(position + volumeOffset).copies[0]!;
    const member = members[role];
    if (!member) return parityCount(level) === 1 && members.length === sample.disks.length + 1;
    const isGap =
      member.unwritten.some(({ start, end }) => at >= start && at < end) ||
      sample.space.missingIn(member.address + at, member.address + at + 1).length > 0;
    return !member.isStale && at < member.size && !isGap;
  };
  return { agreeing, tested: Math.max(agreeing, countOf(new Set(hits.map(({ position }) => position)), canBeSighted)) };
}

/** The best geometry and whether it is convincing, with the alignment that puts the most landmarks in their rows. */
export function bestGeometry(
  sample: Sample,
  pairs: readonly Pair[],
  hints: RaidHints,
): { best?: Explanation & { alignment: Alignment }; isConvincing: boolean; fullest?: Alignment } {
  const diskCount = sample.disks.length;
  const schemes = schemesFor(diskCount, hints);
  const widthOf = ({ level, count }: Scheme): number => count - parityCount(level);
  const shapes = [...new Set(schemes.map(widthOf))].flatMap((width) =>
    (hints.raidChunk ? [hints.raidChunk] : CHUNK_SIZES).map((chunkSize) => ({ width, chunkSize })),
  );
  const alignments = findAlignments(pairs, shapes, hints.raidOffset).sort((a, b) => b.landmarks - a.landmarks);
  const fixed = hints.raidOrder?.map((disk) => (disk === "missing" ? diskCount : disk));
  let found = new BestFits();
  // An odd offset is believed only if it does clearly better than a usual one.
  for (const oddity of [0, 1, 2]) {
    const fits = new BestFits();
    fits.best = found.best;
    for (const alignment of alignments.filter((one) => one.oddity === oddity))
      for (const scheme of schemes)
        if (widthOf(scheme) === alignment.width) findOrders(alignment, scheme, diskCount, fits, fixed);
    if (fits.best > found.best + MARGIN) found = fits;
  }
  const [fullest] = alignments;
  const ranked = found.fits
    .flatMap((fit) => explanationOf(fit, sample, hints))
    .sort(
      (a, b) =>
        b.agreeing - a.agreeing ||
        a.array.members.length - b.array.members.length ||
        Number(b.isAnchored) - Number(a.isAnchored) ||
        a.volumeOffset - b.volumeOffset,
    );
  const [best] = ranked;
  if (!best) return { isConvincing: false, fullest };
  const { agreeing, tested } = (best.array.evidence = evidenceFor(best, best.alignment, sample));
  const isConvincing = agreeing >= Math.max(LEAST_LANDMARKS, CONVINCING_SHARE * tested);
  const rivals: Explanation[] = [];
  for (const other of ranked)
    if (rivals.length <= MAX_RIVALS && [best, ...rivals].every((known) => disagree(known, other))) rivals.push(other);
  const { level, members } = best.array;
  best.array.rivals = rivals.map(({ array, volumeOffset }) => ({ array, shift: volumeOffset - best.volumeOffset }));
  best.array.isDoubtful = rivals.length > MAX_RIVALS || found.fits.length >= MAX_FITS;
  best.array.checksParity =
    parityCount(level) === 1 && members.every(Boolean) && sample.lastMismatch >= members[0]!.dataOffset;
  return { best, isConvincing, fullest };
}

/** How well an array of level 0, 4, 5 or 6 that somebody has stated explains the pairs. */
export function testGeometry(array: RaidArray, { disks }: Sample, pairs: readonly Pair[]): Explanation {
  const { level, layout, chunkSize, members } = array;
  const roles = disks.map(({ start, size }) =>
    members.findIndex((member) => member && member.address >= start && member.address < start + size),
  );
  const isXorKnown = parityCount(level) === 1 && !roles.includes(-1) && members.length === disks.length + 1;
  if (isXorKnown) roles.push(members.indexOf(null));
  const votes = new Votes<number>();
  for (const { position, disk, at } of pairs) {
    const role = roles[disk] ?? -1;
    const within = at - (members[role] ?? members.find(Boolean)!).dataOffset;
    if (role < 0 || within < 0) continue;
    const row = Math.floor(within / chunkSize);
    const { data } = rowOf(level, layout, members.length, row);
    if (data.includes(role))
      votes.add((row * data.length + data.indexOf(role)) * chunkSize + (within % chunkSize) - position);
  }
  const volumeOffset = votes.winner() ?? 0;
  return { array, volumeOffset, agreeing: votes.count(volumeOffset) };
}

/** The most landmarks that each disk explains by itself. */
export function plainAgreement({ disks }: Sample, pairs: readonly Pair[]): number[] {
  const tallies = disks.map(() => new Votes<number>());
  for (const { position, disk, at } of pairs) tallies[disk]?.add(at - position);
  return tallies.map((votes) => votes.count(votes.winner() ?? 0));
}
