import { isUniform } from "../../format/bytes.js";
import { groupCount } from "../../format/ext/geometry.js";
import type { InterruptedMove } from "../../image/image.js";
import { countOf, groupBy, sample } from "../../util/collections.js";
import { Budget } from "../../util/limits.js";
import type { Range } from "../../util/ranges.js";
import { Evidence } from "../evidence.js";
import { backupLandmarks, type Landmark, landmarkOf } from "../placement/landmarks.js";
import { SuperblockCopy } from "../placement/superblocks.js";

// A partition's move that stopped part way leaves one volume at two offsets. In either direction, its first part then
// lies at the lower offset and the rest at the higher, and between them is a stretch that both have.

const MIB = 2 ** 20;
const MAX_VOLUMES = 16;
const INODES_TO_TEST = 4096;
/** A volume whose last so many landmarks are in place has not moved. */
const LAST_LANDMARKS = 6;
/** Partitions are moved by whole mebibytes, and so many are tried where nothing else gives the distance. */
const MAX_SHIFTS = 2 ** 14;
const MAX_COMPARISONS = 2 ** 14;
const FINEST_STEP = 64 * 1024;
const ENOUGH_LANDMARKS = 3;
/** Of the landmarks. An old inode in free space can point at anything. */
const TOLERATED_SHARE = 0.02;

/** The landmarks of the inodes that lie in a range, in the order of their positions. */
function landmarksIn(evidence: Evidence, copy: SuperblockCopy, range: Range): Landmark[] {
  const { seed, geometry } = copy.superblock;
  const { blockSize, inodeSize, blockCount } = geometry;
  const isOwn = (inode: number): boolean =>
    !evidence.mayBeLogged(evidence.address(inode), blockSize) &&
    (seed === null ||
      !evidence.has(inode, "checksum32") ||
      (evidence.residue(inode, inodeSize) ^ seed) >>> 0 <= groupCount(geometry) * geometry.inodesPerGroup);
  const inodes = sample(evidence.inodesIn(range.start, range.end), INODES_TO_TEST).filter(isOwn);
  return [
    ...inodes.flatMap((inode) => landmarkOf(evidence, blockSize, inode) ?? []),
    ...backupLandmarks(evidence, copy),
  ]
    .filter(({ position }) => position < blockCount * blockSize)
    .sort((a, b) => a.position - b.position);
}

/** The positions between the last landmark that needs the low offset and the first that needs the high one. */
function seamBetween(
  landmarks: readonly Landmark[],
  low: number,
  high: number,
): { seam: Range; behind: number } | null {
  const sides = landmarks.flatMap((landmark) => {
    const side = Number(landmark.isAt(high) === true) - Number(landmark.isAt(low) === true);
    return side === 0 ? [] : { position: landmark.position, isHigh: side > 0 };
  });
  let errors = countOf(sides, ({ isHigh }) => !isHigh);
  let best = { cut: 0, errors };
  sides.forEach(({ isHigh }, index) => {
    errors += isHigh ? 1 : -1;
    if (errors <= best.errors) best = { cut: index + 1, errors };
  });
  if (best.cut === sides.length || best.errors > TOLERATED_SHARE * sides.length) return null;
  return {
    seam: { start: sides[best.cut - 1]?.position ?? 0, end: sides[best.cut]!.position },
    behind: sides.length - best.cut,
  };
}

/** A stretch of positions at which both offsets have the same bytes. */
interface Match extends Range {
  /** Zeros match by chance. */
  hasData: boolean;
}

/** The matches that are long enough to be the stretch which both parts have. That is as long as the distance moved. */
function matchesIn(
  { reader: { image } }: Evidence,
  blockSize: number,
  low: number,
  high: number,
  within: Range,
): Match[] {
  const least = Math.max(Math.min((high - low) / 4, FINEST_STEP), (within.end - within.start) / MAX_COMPARISONS);
  const step = Math.ceil(least / blockSize) * blockSize;
  const matches: Match[] = [];
  for (let position = within.start + blockSize; position < within.end; position += step) {
    const block = image.bytes(low + position, blockSize);
    if (!block.equals(image.bytes(high + position, blockSize))) continue;
    if (matches.at(-1)?.end !== position) matches.push({ start: position, end: position, hasData: false });
    matches.at(-1)!.end += step;
    matches.at(-1)!.hasData ||= !isUniform(block);
  }
  return matches
    .filter(({ start, end }) => end - start + step >= high - low)
    .map((match) => ({ ...match, end: match.end - step }));
}

/** The offsets at which the rest of a volume could lie: those of its other superblocks, or else any that suits `missing`. */
function* higherOffsets(
  evidence: Evidence,
  low: number,
  size: number,
  others: readonly number[],
  missing: readonly Landmark[],
): Generator<number> {
  yield* others.filter((offset) => offset > low && offset < low + size);
  const room = Math.min(size - 1, evidence.bytesFrom(low) - size);
  const stated = evidence.compartments.flatMap(({ start, end }) => [start - low, end - size - low]);
  const whole = Array.from({ length: Math.min(MAX_SHIFTS, Math.floor(room / MIB)) }, (_, index) => (index + 1) * MIB);
  for (const shift of new Set([...stated, room, ...whole]))
    if (shift > 0 && shift <= room && missing.slice(-2).some((landmark) => landmark.isAt(low + shift)))
      yield low + shift;
}

function moveOf(evidence: Evidence, copy: SuperblockCopy, twins: readonly SuperblockCopy[]): InterruptedMove | null {
  const { offset: low, blockSize } = copy.placement;
  const size = copy.geometry.blockCount * blockSize;
  if (evidence.isBeforeStart(low) || size >= evidence.bytesFrom(low)) return null;
  // The primary superblock is the last thing to reach the higher offset, or the first to be overwritten there.
  if (
    twins.some(
      ({ isPrimary, hasRoot, placement: { offset } }) => isPrimary && hasRoot && offset > low && offset < low + size,
    )
  )
    return null;
  const last = landmarksIn(evidence, copy, { start: low, end: low + size }).slice(-LAST_LANDMARKS);
  const missing = last.filter((landmark) => landmark.isAt(low) === false);
  if (missing.length === 0) return null;
  const others = twins.filter(({ isPrimary }) => !isPrimary).map(({ placement }) => placement.offset);
  const trials = new Budget(MAX_VOLUMES);
  for (const high of higherOffsets(evidence, low, size, others, missing)) {
    if (!trials.take()) break;
    const found = seamBetween(landmarksIn(evidence, copy, { start: low, end: high + size }), low, high);
    if (!found) continue;
    const all = matchesIn(evidence, blockSize, low, high, found.seam);
    const withData = all.filter(({ hasData }) => hasData);
    if (withData.length === 0 && found.behind < ENOUGH_LANDMARKS) continue;
    const matches = withData.length > 0 ? withData : all;
    const middleOf = ({ start, end }: Range): number => start + Math.floor((end - start) / 2 / blockSize) * blockSize;
    const seam =
      matches.length > 0
        ? { start: middleOf(matches[0]!), end: middleOf(matches.at(-1)!) }
        : { start: found.seam.start + blockSize, end: found.seam.end };
    return { low, high, size, seam };
  }
  return null;
}

/** The volumes that lie at two offsets. */
export function findInterruptedMoves(evidence: Evidence, superblocks: readonly SuperblockCopy[][]): InterruptedMove[] {
  const moves: InterruptedMove[] = [];
  const firsts = superblocks.map(([copy]) => copy!);
  const twins = groupBy(firsts, ({ superblock }) => superblock.uuid);
  const heads = firsts.filter(
    (copy) => copy.isPrimary && copy.hasRoot && !evidence.mayBeLogged(copy.address, copy.placement.blockSize),
  );
  for (const copy of heads.slice(0, MAX_VOLUMES)) {
    const isInMove = moves.some(({ low, high, size }) => copy.address >= low && copy.address < high + size);
    const move = isInMove ? null : moveOf(evidence, copy, twins.get(copy.superblock.uuid)!);
    if (move) moves.push(move);
  }
  return moves;
}
