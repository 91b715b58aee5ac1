import { descriptorBlocks, type Geometry, groupCount, groupStart } from "../../format/geometry.js";
import { withHints } from "../hints.js";
import { type MkfsChoices, predictGeometry } from "../mkfs/predict.js";
import { PROFILES } from "../mkfs/profiles.js";
import { readFirstInodeBitmap, sizeFromLastBitmap } from "./bitmaps.js";
import { allFrom, type GeometrySources, Model } from "./model.js";
import { explained, type Problem } from "./problem.js";
import { solvedModels } from "./solve.js";

/** Bounds the search on a volume that no geometry explains. Testing a model costs about its flex size. */
const MAX_EFFORT = 40_000;
const MAX_EXTRA_GROUPS = 48;
const MIB = 2 ** 20;

function bestOf(problem: Problem, rounds: Iterable<Model>[]): { model: Model; score: number } | null {
  let best: { model: Model; score: number } | null = null;
  for (const models of rounds) {
    let effort = 0;
    for (const model of models) {
      const score = explained(model, problem);
      if (score > (best?.score ?? 0)) best = { model, score };
      if (score === problem.anchors.length) return best;
      if ((effort += 8 + model.geometry.flexSize) > MAX_EFFORT) break;
    }
  }
  return best;
}

/** What mke2fs would have made of a device of each size, in any of its generations. */
function* predictions(problem: Problem, blockCounts: readonly number[], choices: MkfsChoices): Generator<Geometry> {
  const { blockSize, inodeSize, clusterBlocks, hints, wide } = problem;
  const {
    inodeRatio = choices.inodeRatio,
    flexSize = choices.flexSize,
    blocksPerGroup = choices.blocksPerGroup,
  } = hints;
  const is64Bit = hints.is64Bit ?? wide;
  const fixed = { ...choices, blockSize, inodeSize, clusterBlocks, inodeRatio, flexSize, blocksPerGroup };
  for (const blockCount of blockCounts) {
    for (const profile of PROFILES) {
      const descriptorSize = is64Bit === null ? undefined : is64Bit ? 64 : 32;
      const geometry = predictGeometry(blockCount * blockSize, profile, { ...fixed, descriptorSize });
      if (geometry) yield withHints(geometry, hints);
    }
  }
}

function* defaultModels(problem: Problem): Generator<Model> {
  const inodesPerGroup = readFirstInodeBitmap(problem)?.inodesPerGroup;
  for (const packed of [false, true]) {
    for (const geometry of predictions(problem, problem.ends, {})) {
      // Within one flex group, tables of any size put the inodes in the same places.
      const isTested = problem.anchors.at(-1)!.number > geometry.inodesPerGroup * geometry.flexSize;
      if (!isTested && (inodesPerGroup ?? geometry.inodesPerGroup) !== geometry.inodesPerGroup) continue;
      yield new Model(geometry, allFrom("mkfs"), { packed });
    }
  }
}

/** The sizes that the last block bitmap, the image and the inode count each suggest, with their sources. */
function sizeCandidates(problem: Problem, solved: Model): [number, GeometrySources["size"]][] {
  const { geometry } = solved;
  if (problem.hints.size) return [[geometry.blockCount, "user"]];
  const least = groupCount({ ...geometry, blockCount: problem.leastBlocks });
  const counts = Array.from({ length: MAX_EXTRA_GROUPS }, (_, more) => least + more);
  const modelFor = (sized: Geometry): Model => new Model(sized, solved.sources);
  const fromBitmaps = counts.flatMap((groups) => {
    // The header's length is known from the first table, whatever the size does to the descriptors within it.
    const whole = { ...geometry, blockCount: groupStart(geometry, groups) };
    const reserved = descriptorBlocks(geometry) + geometry.reservedDescriptorBlocks - descriptorBlocks(whole);
    const kept = {
      ...geometry,
      reservedDescriptorBlocks: geometry.firstMetaGroup === null ? Math.max(0, reserved) : 0,
    };
    return sizeFromLastBitmap(problem, groups, modelFor, kept) ?? [];
  });
  const fromInodes = counts.flatMap((groups) =>
    [4096, 8192, 16384, 32768, 65536].flatMap((ratio) => {
      const blockCount = (Math.floor((groups * geometry.inodesPerGroup * ratio) / MIB) * MIB) / geometry.blockSize;
      return groupCount({ ...geometry, blockCount }) === groups ? [blockCount] : [];
    }),
  );
  const tagged = (sizes: readonly number[], source: GeometrySources["size"]): [number, typeof source][] =>
    sizes.filter((size) => size >= problem.leastBlocks).map((size) => [size, source]);
  return [...tagged(fromBitmaps, "structures"), ...tagged(problem.ends, "mkfs"), ...tagged(fromInodes, "mkfs")];
}

/** A solved geometry leaves the size open. A size at which mke2fs would choose that very geometry settles it. */
function confirmByMkfs(problem: Problem, solved: Model, score: number): Model | null {
  const { blocksPerGroup, flexSize, backups, firstMetaGroup, inodesPerGroup } = solved.geometry;
  const shape: MkfsChoices = {
    blocksPerGroup,
    backups: typeof backups === "string" ? backups : "sparse2",
    metaGroups: firstMetaGroup !== null,
    inodesPerGroup: solved.sources.inodesPerGroup === "assumed" ? undefined : inodesPerGroup,
  };
  const flexGroups = readFirstInodeBitmap(problem)?.flexGroups;
  const flexSizes = solved.sources.flexSize === "assumed" ? [16, 1, 2, 4, 8, 32, 64, 128, 256] : [flexSize];
  const variants: MkfsChoices[] = [{}, { resizeInode: false }, { metaGroups: true }];
  const sizes = sizeCandidates(problem, solved);
  for (const variant of variants) {
    for (const [blockCount, size] of sizes) {
      for (const flex of flexSizes) {
        for (const geometry of predictions(problem, [blockCount], { ...shape, ...variant, flexSize: flex })) {
          if (
            flexGroups !== undefined &&
            flexGroups !== Math.min(flex, Math.max(2, groupCount(geometry))) &&
            flexGroups !== flex
          )
            continue;
          const model = new Model(geometry, { ...upgraded(solved.sources), size });
          if (explained(model, problem) >= score) return model;
        }
      }
    }
  }
  return null;
}

function upgraded(sources: GeometrySources): GeometrySources {
  const entries = Object.entries(sources).map(([name, source]) => [name, source === "assumed" ? "mkfs" : source]);
  return Object.fromEntries(entries) as GeometrySources;
}

/** A volume that was resized matches no mkfs. Its resize inode still tells descriptors in use from reserved ones. */
function withResizeInode(problem: Problem, solved: Model, score: number): Model {
  if (!problem.descriptors) return solved;
  const { used, reserved } = problem.descriptors;
  for (const descriptorSize of [solved.geometry.descriptorSize, 64, 32]) {
    const geometry = withHints(
      { ...solved.geometry, descriptorSize, reservedDescriptorBlocks: reserved },
      problem.hints,
    );
    const model = new Model(geometry, { ...solved.sources, reservedDescriptorBlocks: "structures" });
    if (descriptorBlocks(geometry) === used && explained(model, problem) >= score) return model;
  }
  return solved;
}

/** The geometry that explains most of the anchors, or null if none explains any. */
export function fitModel(problem: Problem): Model | null {
  if (problem.anchors.length === 0) return null;
  const usual = bestOf(problem, [defaultModels(problem)]);
  if (usual?.score === problem.anchors.length) return usual.model;
  const solved = bestOf(problem, solvedModels(problem));
  if (!solved || solved.score <= (usual?.score ?? 0)) return usual?.model ?? null;
  return confirmByMkfs(problem, solved.model, solved.score) ?? withResizeInode(problem, solved.model, solved.score);
}
