import { descriptorBlocks, type Geometry, groupCount, groupStart } from "../../format/ext/geometry.js";
import { countOf } from "../../util/collections.js";
import { withHints } from "../hints.js";
import { type MkfsChoices, predictGeometry } from "../mkfs/predict.js";
import { PROFILES } from "../mkfs/profiles.js";
import { readFirstInodeBitmap, sizeFromLastBitmap } from "./bitmaps.js";
import { describedModel } from "./described.js";
import { allFrom, type GeometrySources, Model } from "./model.js";
import { explained, type Problem } from "./problem.js";
import { solvedModels } from "./solve.js";

/** Bounds the search on a volume that no geometry explains. Testing a model costs about its flex size. */
const MAX_EFFORT = 40_000;
const MAX_TIES = 256;
const MAX_CONFIRMATIONS = 6;
const MAX_EXTRA_GROUPS = 48;
const MIB = 2 ** 20;

/** The models that explain the most anchors, likeliest first. A later round runs only if the earlier fell short. */
function bestOf(problem: Problem, rounds: Iterable<Model>[]): { models: Model[]; score: number } {
  let best = { models: [] as Model[], score: 0 };
  for (const models of rounds) {
    let effort = 0;
    for (const model of models) {
      const score = explained(model, problem);
      if (score > best.score) best = { models: [], score };
      if (score === best.score && score > 0 && best.models.length < MAX_TIES) best.models.push(model);
      if ((effort += 8 + model.geometry.flexSize) > MAX_EFFORT) break;
    }
    if (best.score === problem.anchors.length) break;
  }
  return best;
}

/**
 * Folders can all lie in the first groups of their flex groups. Then geometries are told apart by the runs of other
 * inodes that start their tables, and by one point more for keeping the tables off the root folder's block.
 */
function coverage(problem: Problem, model: Model): number {
  const { blockSize, inodesPerGroup } = model.geometry;
  const isRootClear = problem.rootBlock === null || model.numberAt(problem.rootBlock * blockSize) === 0;
  const starts = countOf(problem.runStarts, (block) => model.numberAt(block * blockSize) % inodesPerGroup === 1);
  return starts + (isRootClear ? 1 : 0);
}

function bestCovering(problem: Problem, models: readonly Model[]): { models: Model[]; covered: number } {
  const counts = models.map((model) => coverage(problem, model));
  const covered = Math.max(0, ...counts);
  return { models: models.filter((_, index) => counts[index] === covered), covered };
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
  yield* problem.siblings;
  const inodesPerGroup = readFirstInodeBitmap(problem)?.inodesPerGroup;
  for (const options of [{}, { packed: true }, { strided: true }]) {
    for (const geometry of predictions(problem, problem.ends, options.strided ? { flexSize: 1 } : {})) {
      // Within one flex group, tables of any size put the inodes in the same places.
      const isTested = problem.anchors.at(-1)!.number > geometry.inodesPerGroup * geometry.flexSize;
      if (!isTested && (inodesPerGroup ?? geometry.inodesPerGroup) !== geometry.inodesPerGroup) continue;
      yield new Model(geometry, allFrom("mkfs"), options);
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
    const found = sizeFromLastBitmap(problem, groups, modelFor, kept);
    // Past the end of the image everything reads as zeros, and no bitmap can be believed.
    return found && found[0] >= problem.leastBlocks && found[0] <= (problem.ends.at(-1) ?? Infinity) ? [found] : [];
  });
  const fromInodes = counts.flatMap((groups) =>
    [4096, 8192, 16384, 32768, 65536].flatMap((ratio) => {
      const blockCount = (Math.floor((groups * geometry.inodesPerGroup * ratio) / MIB) * MIB) / geometry.blockSize;
      return groupCount({ ...geometry, blockCount }) === groups ? [blockCount] : [];
    }),
  );
  const tagged = (sizes: readonly number[], source: GeometrySources["size"]): [number, typeof source][] =>
    sizes.filter((size) => size >= problem.leastBlocks).map((size) => [size, source]);
  return [...fromBitmaps, ...tagged(problem.ends, "mkfs"), ...tagged(fromInodes, "mkfs")];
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
          for (const strided of flex === 1 ? [false, true] : [false]) {
            const model = new Model(geometry, { ...upgraded(solved.sources), size }, { strided });
            if (explained(model, problem) >= score) return model;
          }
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
    const model = new Model(geometry, { ...solved.sources, reservedDescriptorBlocks: "structures" }, solved.options);
    if (descriptorBlocks(geometry) === used && explained(model, problem) >= score) return model;
  }
  return solved;
}

/** A value is only a guess if another geometry fits as well without it. */
function withDoubts(problem: Problem, model: Model, rivals: readonly Model[]): Model {
  const sources = { ...model.sources };
  for (const name of ["inodesPerGroup", "blocksPerGroup", "flexSize", "backups"] as const) {
    if (rivals.some(({ geometry }) => String(geometry[name]) !== String(model.geometry[name])))
      sources[name] = "assumed";
  }
  if (model.geometry.inodesPerGroup === readFirstInodeBitmap(problem)?.inodesPerGroup)
    sources.inodesPerGroup = "structures";
  return new Model(model.geometry, sources, model.options);
}

function inferModel(problem: Problem): Model | null {
  const usual = bestOf(problem, [defaultModels(problem)]);
  const usualCover = bestCovering(problem, usual.models);
  const isPerfect = usual.score === problem.anchors.length && usualCover.covered > problem.runStarts.length;
  if (isPerfect) return usualCover.models[0]!;
  const solved = bestOf(problem, solvedModels(problem));
  const { models, covered } = bestCovering(problem, solved.models);
  if ((solved.score - usual.score || covered - usualCover.covered) <= 0) return usualCover.models[0] ?? null;
  for (const model of models.slice(0, MAX_CONFIRMATIONS).map((one) => withDoubts(problem, one, models))) {
    const confirmed = confirmByMkfs(problem, model, solved.score);
    if (confirmed && coverage(problem, confirmed) >= covered) return confirmed;
  }
  return withResizeInode(problem, withDoubts(problem, models[0]!, models), solved.score);
}

/** Where the two agree, the inferred one also knows what descriptors cannot show, such as a flex size never filled. */
function isSameLayout(inferred: Model, described: Model): boolean {
  const names = ["blockCount", "inodesPerGroup", "blocksPerGroup"] as const;
  return (
    inferred.sources.size === "mkfs" &&
    inferred.sources.flexSize === "mkfs" &&
    names.every((name) => inferred.geometry[name] === described.geometry[name]) &&
    described.options.described!.every(({ inodeTable }, group) => inferred.placesOf(group)?.inodeTable === inodeTable)
  );
}

/** The geometry that explains most of the anchors, or null if none explains any. */
export function fitModel(problem: Problem): Model | null {
  if (problem.anchors.length === 0) return null;
  const inferred = inferModel(problem);
  // Descriptors beside a superblock are that superblock's, and have had their turn.
  const described = problem.siblings.length === 0 ? describedModel(problem) : null;
  if (!described || explained(described, problem) === 0) return inferred;
  if (!inferred) return described;
  const lead =
    explained(described, problem) - explained(inferred, problem) ||
    coverage(problem, described) - coverage(problem, inferred);
  return lead < 0 || isSameLayout(inferred, described) ? inferred : described;
}

/** What mke2fs would have made of a whole device, for inodes that nothing pins. */
export function usualModels(bytes: number, blockSize: number, inodeSize: number): Model[] {
  const geometries = PROFILES.flatMap((profile) => predictGeometry(bytes, profile, { blockSize, inodeSize }) ?? []);
  return geometries.map((geometry) => new Model(geometry, allFrom("mkfs")));
}
