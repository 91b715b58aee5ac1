import { descriptorBlocks, firstDataBlock, type Geometry, groupCount, groupStart } from "../../format/ext/geometry.js";
import { Votes } from "../../util/collections.js";
import { withHints } from "../hints.js";
import { PROFILES, sizeClass } from "../mkfs/profiles.js";
import { readFirstInodeBitmap } from "./bitmaps.js";
import { allFrom, type Anchor, type GeometrySources, Model } from "./model.js";
import { baseOf, FLEX_SIZES, MIN_GROUP_CLUSTERS, type Problem, usualGroupSize } from "./problem.js";

// Works a geometry out from where numbered inodes lie, for volumes that no mkfs default describes.

const GUESSES = 4;

/** What is enumerated. The rest follows from it and the anchors. */
type Shape = Pick<Geometry, "blocksPerGroup" | "flexSize" | "backups" | "firstMetaGroup"> & { strided: boolean };

const blockOf = (problem: Problem, anchor: Anchor): number => Math.floor(anchor.position / problem.blockSize);

function flexStartOf(problem: Problem, shape: Shape, anchor: Anchor): number {
  const group = Math.floor((blockOf(problem, anchor) - firstDataBlock(problem)) / shape.blocksPerGroup);
  return group - (group % shape.flexSize);
}

/** The size of a table in blocks. From one flex group to the next, the base moves by all that is not tables. */
function tableSizes(problem: Problem, shape: Shape): number[] {
  const votes = new Votes<number>();
  const points = problem.anchors.map((anchor) => ({
    group: flexStartOf(problem, shape, anchor),
    base: baseOf(anchor, problem.inodeSize) / problem.blockSize,
  }));
  points.forEach(({ group, base }, index) => {
    const earlier = points.slice(0, index).findLast((point) => point.group < group);
    const withoutHeader = { group: 0, base: firstDataBlock(problem) + 2 * shape.flexSize };
    for (const from of earlier ? [earlier, withoutHeader] : group > 0 ? [withoutHeader] : []) {
      const size = shape.blocksPerGroup - (base - from.base) / (group - from.group);
      // A short last flex group has fewer bitmaps, and meta_bg adds a block: each shifts the result a little.
      for (const near of [Math.round(size), Math.floor(size), Math.floor(size) - 1, Math.ceil(size)]) {
        if (near > 0 && near < shape.blocksPerGroup) votes.add(near, near === size ? 4 : 1);
      }
    }
  });
  return votes.top(GUESSES);
}

/** The largest count of inodes to a group under which every run starts a group, or 0. */
function commonCount({ runHeads }: Problem): number {
  const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
  return runHeads.reduce((count, { number }) => gcd(count, number - 1), 0);
}

function inodeCounts(problem: Problem, shape: Shape, fromBitmap: number | undefined): number[] {
  const { blockSize, inodeSize, hints, anchors } = problem;
  if (hints.inodesPerGroup) return [hints.inodesPerGroup];
  const perBlock = blockSize / inodeSize;
  const ratio = hints.inodeRatio ?? PROFILES[0]!.sizes[sizeClass(problem.leastBlocks * blockSize)].inodeRatio;
  const usual = Math.ceil((shape.blocksPerGroup * blockSize) / ratio / perBlock) * perBlock;
  const enough = Math.ceil(anchors.at(-1)!.number / shape.flexSize / perBlock / 8) * perBlock * 8;
  // Where a table had to step over a backup superblock, the next stretch starts with the first inode of a group.
  const steps = anchors
    .slice(1, 4)
    .flatMap(({ number }) => [1, 2, 3, 4, 5, 6, 7, 8].map((groups) => (number - 1) / groups));
  const ofHeads = problem.runHeads.slice(0, 2).map((head) => (head.number - 1) / flexStartOf(problem, shape, head));
  const firstTable = baseOf(anchors[0]!, inodeSize) / blockSize;
  const beforeRoot = shape.flexSize === 1 ? ((problem.rootBlock ?? 0) - firstTable) * perBlock : 0;
  const measured = tableSizes(problem, shape).map((blocks) => blocks * perBlock);
  const counts = [fromBitmap ?? 0, ...measured, usual, beforeRoot, enough, ...steps, ...ofHeads];
  return [...new Set(counts)].filter((count) => count > 0 && count % 8 === 0 && count <= 8 * blockSize);
}

/** The default, and the sizes that would put the first inode of a later stretch at the start of a table. */
function groupSizes(problem: Problem, flexSize: number, custom: boolean): number[] {
  const usual = usualGroupSize(problem);
  if (problem.hints.blocksPerGroup || !custom) return custom ? [] : [problem.hints.blocksPerGroup ?? usual];
  const votes = new Votes<number>();
  const firstTable = baseOf(problem.anchors[0]!, problem.inodeSize) / problem.blockSize;
  const common = commonCount(problem);
  const firsts = [...problem.anchors.filter(({ number }) => number % 8 === 1), ...problem.runHeads];
  for (const anchor of new Map(firsts.map((first) => [first.number, first])).values()) {
    for (let group = flexSize; group <= 64 * flexSize; group += flexSize) {
      if ((anchor.number - 1) % (8 * group) !== 0) continue;
      // Between a bare group and one with a header like the first, with any number of bitmaps.
      const bare = (blockOf(problem, anchor) - firstDataBlock(problem) - 2) / group;
      const sizes = [
        bare - (bare % 8),
        (blockOf(problem, anchor) - firstTable) / group,
        bare - (2 * flexSize - 2) / group,
        // With a stride the table comes first in its group.
        bare + 2 / group,
      ];
      for (const size of new Set(sizes)) {
        if (size % 8 === 0 && size >= MIN_GROUP_CLUSTERS && size < usual)
          votes.add(size, anchor.number - 1 === group * common ? 4 : 1);
      }
    }
  }
  return votes.top(2 * GUESSES);
}

function* shapes(problem: Problem, custom: boolean): Generator<Shape> {
  const { flexSize: givenFlex, sparseSuper } = problem.hints;
  const flexSizes = givenFlex
    ? [givenFlex]
    : FLEX_SIZES.filter((size) => size <= Math.max(64, problem.leastBlocks / 512));
  const layouts = [
    { backups: "sparse", firstMetaGroup: null },
    { backups: "all", firstMetaGroup: null },
    { backups: "sparse", firstMetaGroup: 0 },
    { backups: [1], firstMetaGroup: null },
    { backups: "all", firstMetaGroup: 0 },
  ] as const;
  for (const flexSize of flexSizes) {
    for (const blocksPerGroup of groupSizes(problem, flexSize, custom)) {
      for (const layout of layouts.filter(({ backups }) => sparseSuper !== (backups === "all"))) {
        for (const strided of flexSize === 1 ? [false, true] : [false])
          yield { ...layout, flexSize, blocksPerGroup, strided };
      }
    }
  }
}

/** The sizes that would make the last flex group short by each amount. */
function shorterSizes(problem: Problem, geometry: Geometry): number[] {
  if (problem.hints.size) return [];
  const least = groupCount({ ...geometry, blockCount: problem.leastBlocks });
  return Array.from({ length: Math.min(geometry.flexSize, 64) }, (_, more) => groupStart(geometry, least + more));
}

/** Sets the reserved descriptor blocks so that a table behind a superblock lies where it was found. */
function fitHeader(problem: Problem, geometry: Geometry, strided: boolean): Geometry {
  if (geometry.firstMetaGroup !== null || problem.hints.reservedDescriptorBlocks !== undefined) return geometry;
  const bare = new Model(geometry, allFrom("structures"), { strided });
  const gaps = problem.anchors.map((anchor) => (anchor.position - bare.positionOf(anchor.number)) / geometry.blockSize);
  const gap = gaps.find((blocks) => Number.isInteger(blocks) && blocks !== 0 && blocks <= geometry.blockSize / 4) ?? 0;
  if (gap >= 0 || gaps[0] === 0) return { ...geometry, reservedDescriptorBlocks: gaps[0] === 0 ? 0 : gap };
  const narrow = { ...geometry, descriptorSize: 32 };
  const freed = descriptorBlocks(geometry) - descriptorBlocks(narrow);
  return freed + gap >= 0 ? { ...narrow, reservedDescriptorBlocks: freed + gap } : geometry;
}

function* modelsOfShapes(problem: Problem, custom: boolean, varySize: boolean): Generator<Model> {
  const { blockSize, inodeSize, clusterBlocks, hints } = problem;
  const bitmap = readFirstInodeBitmap(problem);
  for (const shape of shapes(problem, custom)) {
    const { strided, ...layout } = shape;
    const isMeasured = problem.anchors.some((anchor) => flexStartOf(problem, shape, anchor) > 0);
    const descriptorSize = (problem.wide ?? shape.flexSize > 1) ? 64 : 32;
    for (const inodesPerGroup of inodeCounts(problem, shape, bitmap?.inodesPerGroup)) {
      const sized = { blockSize, inodeSize, clusterBlocks, inodesPerGroup, descriptorSize };
      const rough = withHints({ ...layout, ...sized, blockCount: 0, reservedDescriptorBlocks: 0 }, hints);
      // A cheap test first: every anchor must lie in the flex group that its number belongs to.
      const inOwnFlex = (anchor: Anchor): boolean =>
        Math.floor((anchor.number - 1) / inodesPerGroup / shape.flexSize) * shape.flexSize ===
        flexStartOf(problem, shape, anchor);
      if (problem.anchors.filter(inOwnFlex).length * 2 < problem.anchors.length) continue;
      const known = isMeasured ? "structures" : "assumed";
      const sources: GeometrySources = {
        ...allFrom(known),
        size: "assumed",
        inodesPerGroup: inodesPerGroup === bitmap?.inodesPerGroup ? "structures" : known,
        descriptorSize: problem.wide === null ? "assumed" : "structures",
        reservedDescriptorBlocks: "assumed",
      };
      const modelOf = (blockCount: number): Model => {
        const sized = { ...rough, blockCount };
        // sparse_super2 keeps its second backup in the last group.
        if (typeof sized.backups !== "string") sized.backups = [1, groupCount(sized) - 1];
        return new Model(fitHeader(problem, sized, strided), sources, { strided });
      };
      const shorter = shorterSizes(problem, rough);
      const models = (problem.ends.length > 0 ? problem.ends : shorter.slice(-1)).map(modelOf);
      if (!varySize) {
        yield* models;
        continue;
      }
      // The size moves only the tables of the last flex group, so it is worth varying only if the others are right.
      const lastFlex = flexStartOf(problem, shape, problem.anchors.at(-1)!);
      const earlier = problem.anchors.filter((anchor) => flexStartOf(problem, shape, anchor) < lastFlex);
      if (!earlier.every((anchor) => models.some((model) => model.explains(anchor)))) continue;
      for (const blockCount of shorter) yield modelOf(blockCount);
    }
  }
}

/** Geometries that could have put the anchors where they are, in rounds from the likeliest to the rarest. */
export function solvedModels(problem: Problem): Iterable<Model>[] {
  return [false, true].flatMap((custom) => [false, true].map((varySize) => modelsOfShapes(problem, custom, varySize)));
}
