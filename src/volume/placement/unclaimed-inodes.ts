import { mappedBlocks, readBlockMap } from "../../format/ext/block-map.js";
import { rawCrcOfWord } from "../../format/ext/checksum.js";
import { BLOCK_SIZES } from "../../format/ext/geometry.js";
import { INODE_SIZES } from "../../format/ext/inode.js";
import { countOf, groupBy, maxBy, mostCommon, sample } from "../../util/collections.js";
import { type Evidence, fitsSlot, type Placement } from "../evidence.js";
import type { Model } from "../geometry/model.js";
import { agreement, CONVINCING, directoryNumbers, ENOUGH_VOTES, nameVotes } from "../numbering/directory-numbers.js";
import type { Volume } from "../volume.js";
import { FILES_TO_TEST, hasIndirectBlockUnder, isFileWithBlocks, testPlacement } from "./padding-test.js";

// Inodes that no folder pins and no superblock describes: all that is left of a volume that was mostly overwritten.

const MIB = 2 ** 20;
/** A file's blocks are mostly in the flex group of its inode, which is this large by default. */
const FLEX_REACH = 2048 * MIB;
const INODES_TO_TEST = 96;
const MAX_SEED_TRIALS = 200_000;

export interface Cluster {
  inodes: number[];
  inodeSize: number;
  checksummed: boolean;
}

/** The distance between neighbours. */
function spacingOf(evidence: Evidence, inodes: readonly number[]): number {
  const gaps = inodes.slice(1).map((inode, index) => evidence.address(inode) - evidence.address(inodes[index]!));
  const usual = evidence.has(inodes[0]!, "large") ? 256 : 128;
  return (
    evidence.hints.inodeSize ?? mostCommon(gaps.filter((gap) => INODE_SIZES.includes(gap) && gap <= 1024)) ?? usual
  );
}

/** The residues of one volume share their top bits, since inode numbers are small. Largest cluster first. */
export function clustersOf(evidence: Evidence, inodes: readonly number[]): Cluster[] {
  const kinds = groupBy(
    inodes,
    (inode) => 2 * (evidence.address(inode) % 128) + Number(evidence.has(inode, "checksum32")),
  );
  const clusters = [...kinds.values()].flatMap((kind) => {
    const inodeSize = spacingOf(evidence, kind);
    const checksummed = evidence.has(kind[0]!, "checksum32");
    const groups = groupBy(kind, (inode) => (checksummed ? evidence.residue(inode, inodeSize) >>> 24 : 0));
    return [...groups.values()].map((group) => ({ inodes: group, inodeSize, checksummed }));
  });
  return clusters.sort((a, b) => b.inodes.length - a.inodes.length);
}

/** Whether the blocks that an inode lists add up to the space that it says it takes. */
export function addsUp(evidence: Evidence, placement: Placement, index: number): boolean {
  const inode = evidence.inode(index);
  const blocks = mappedBlocks(readBlockMap(inode, evidence.mapSource(placement))) + (inode.xattrBlock ? 1 : 0);
  return blocks > 0 && blocks * placement.blockSize === inode.allocatedBytes(placement.blockSize);
}

/** Likeliest first. With bigalloc nothing adds up, but small files still need as many blocks as their sizes say. */
export function blockSizesOf(evidence: Evidence, inodes: readonly number[]): number[] {
  if (evidence.hints.blockSize) return [evidence.hints.blockSize];
  const files = sample(
    inodes.filter((inode) => isFileWithBlocks(evidence, inode) && !evidence.has(inode, "indexed")),
    INODES_TO_TEST,
  );
  const scoreOf = (blockSize: number): number => {
    const placement = { offset: 0, blockSize };
    const fitsSize = (index: number): boolean => {
      const inode = evidence.inode(index);
      return mappedBlocks(readBlockMap(inode, evidence.mapSource(placement))) === Math.ceil(inode.size / blockSize);
    };
    return countOf(files, (inode) => addsUp(evidence, placement, inode)) + countOf(files, fitsSize);
  };
  const scores = new Map(BLOCK_SIZES.map((size) => [size, scoreOf(size)]));
  return BLOCK_SIZES.filter((size) => scores.get(size)! > 0 || files.length === 0).sort(
    (a, b) => scores.get(b)! - scores.get(a)!,
  );
}

/** An inode and the block of its extent tree undo to the same seed, which ties a block number to an address. */
function placementsByExtentBlocks(evidence: Evidence, cluster: Cluster): Placement[] {
  const { inodes, extentBlocks } = evidence.findings;
  const indexed = cluster.checksummed ? cluster.inodes.filter((inode) => evidence.has(inode, "indexed")) : [];
  return sample(indexed, 8).flatMap((inode) => {
    const owner = rawCrcOfWord(rawCrcOfWord(evidence.residue(inode, cluster.inodeSize), 0), inodes.generation[inode]!);
    const block = extentBlocks.owner.indexOf(owner);
    const blockSize = extentBlocks.blockSize[block];
    return blockSize
      ? [{ offset: extentBlocks.address[block]! - inodes.firstBlock[inode]! * blockSize, blockSize }]
      : [];
  });
}

/** Each mebibyte boundary that would put a file's blocks within reach of its inode. */
function placementsNearby(evidence: Evidence, files: readonly number[], blockSize: number): Placement[] {
  const file = files[files.length >> 1]!;
  const estimate = evidence.address(file) - evidence.findings.inodes.firstBlock[file]! * blockSize;
  const placements: Placement[] = [];
  const last = Math.min(estimate + FLEX_REACH, evidence.address(files[0]!));
  for (let offset = Math.max(0, Math.floor((estimate - FLEX_REACH) / MIB) * MIB); offset <= last; offset += MIB) {
    if (testPlacement(evidence, { offset, blockSize }, files, 4).exact >= 2) placements.push({ offset, blockSize });
  }
  return placements;
}

/** The placement under which the cluster's files end where they should, or null. */
export function placementOf(evidence: Evidence, cluster: Cluster, known: readonly Placement[]): Placement | null {
  const files = cluster.inodes.filter((inode) => isFileWithBlocks(evidence, inode));
  if (files.length === 0) return null;
  const { offset } = evidence.hints;
  const blockSizes = blockSizesOf(evidence, files).slice(0, 2);
  const tested = sample(files, FILES_TO_TEST);
  const best = (placements: readonly Placement[]): Placement | null => {
    const isPossible = (placement: Placement): boolean =>
      (offset ?? placement.offset) === placement.offset &&
      blockSizes.includes(placement.blockSize) &&
      placement.offset <= evidence.address(files.at(-1)!);
    const results = placements.filter(isPossible).map((placement) => {
      const result = testPlacement(evidence, placement, tested);
      const mapped = countOf(tested, (inode) => hasIndirectBlockUnder(evidence, placement, inode));
      return { placement, ...result, exact: result.exact + mapped };
    });
    const winner = maxBy(results, ({ exact }) => exact);
    return winner && winner.exact > 0 && winner.exact >= winner.tested / 16 ? winner.placement : null;
  };
  const offsets = offset === undefined ? evidence.usualOffsets : [offset];
  const usual = blockSizes.flatMap((blockSize) => offsets.map((start) => ({ offset: start, blockSize })));
  const found = best([...known, ...placementsByExtentBlocks(evidence, cluster), ...usual]);
  return found ?? (files.length >= 4 && blockSizes[0] ? best(placementsNearby(evidence, files, blockSizes[0])) : null);
}

/**
 * The seed under which the cluster's numbers are those that the directory blocks list. A journal's checksums or
 * another volume's layout propose it, or else every listed number is tried for one inode. Null unless one stands out.
 */
export function seedOf(
  evidence: Evidence,
  placement: Placement,
  cluster: Cluster,
  volumes: readonly Volume[],
  proposed: readonly number[],
): number | null {
  const { inodeSize } = cluster;
  const listed = directoryNumbers(evidence, placement, true);
  const endsRun = (inode: number): boolean =>
    evidence.findings.inodes.address[inode + 1] !== evidence.address(inode) + inodeSize;
  const tested = [
    ...new Set([
      ...sample(cluster.inodes.filter(endsRun), INODES_TO_TEST / 2),
      ...sample(cluster.inodes, INODES_TO_TEST / 2),
    ]),
  ];
  const residues = new Map(tested.map((inode) => [inode, evidence.residue(inode, inodeSize)]));
  const numberUnder = (seed: number, inode: number): number => (residues.get(inode)! ^ seed) >>> 0;
  const fitsSlots = (seed: number): boolean =>
    countOf(
      tested,
      (inode) =>
        numberUnder(seed, inode) < 2 ** 28 &&
        fitsSlot(placement, evidence.address(inode), numberUnder(seed, inode), inodeSize),
    ) *
      2 >
    tested.length;
  const certain = proposed.find(fitsSlots);
  if (certain !== undefined) return certain;

  const models = volumes.flatMap(({ model, offset, blockSize }) =>
    model && offset === placement.offset && blockSize === placement.blockSize ? [model] : [],
  );
  const suitsLayout = (seed: number): boolean =>
    models.some(
      (model) =>
        countOf(
          tested,
          (inode) => model.positionOf(numberUnder(seed, inode)) === evidence.address(inode) - placement.offset,
        ) *
          2 >
        tested.length,
    );
  const seeds = new Set<number>();
  for (const probe of sample(tested, 3)) {
    for (const number of listed.keys()) {
      if (seeds.size < MAX_SEED_TRIALS && fitsSlot(placement, evidence.address(probe), number, inodeSize))
        seeds.add((residues.get(probe)! ^ number) >>> 0);
    }
  }
  const scored = [...seeds].map((seed) => ({
    seed,
    score: agreement(evidence, listed, tested, inodeSize, (inode) => numberUnder(seed, inode)),
  }));
  const [first, second] = scored
    .filter(({ score }) => score > -0.5)
    .map(({ seed, score }) => ({ seed, score: score + (suitsLayout(seed) ? 1 : 0) }))
    .sort((a, b) => b.score - a.score);
  return first && first.score > 0.5 && first.score > (second?.score ?? -1) && tested.length >= 3 ? first.seed : null;
}

/** Of some layouts, the one that gives the cluster's inodes the numbers that the directory blocks list. */
export function layoutOf(
  evidence: Evidence,
  placement: Placement,
  cluster: Cluster,
  models: readonly Model[],
): Model | null {
  const listed = directoryNumbers(evidence, placement, false);
  const inTables = cluster.inodes.filter(
    (inode) =>
      (evidence.inode(inode).has("extents") || addsUp(evidence, placement, inode)) &&
      !evidence.mayBeLogged(evidence.address(inode), placement.blockSize),
  );
  const tested = sample(inTables, 4 * INODES_TO_TEST);
  const scored = models
    .filter(({ geometry }) => geometry.blockSize === placement.blockSize && geometry.inodeSize === cluster.inodeSize)
    .map((model) => {
      const numberOf = (inode: number): number => model.numberAt(evidence.address(inode) - placement.offset);
      const isCovering = countOf(tested, (inode) => numberOf(inode) > 0) >= 0.9 * tested.length;
      const votes = nameVotes(evidence, placement, listed, tested, numberOf);
      const share = agreement(evidence, listed, tested, cluster.inodeSize, numberOf);
      return {
        model,
        score: isCovering && (votes >= ENOUGH_VOTES || (votes >= 0 && share > CONVINCING)) ? votes + share + 1 : 0,
      };
    });
  const best = maxBy(scored, ({ score }) => score);
  return best && best.score > 0 ? best.model : null;
}
