import { descriptorBlocks, firstDataBlock, type Geometry, groupHeader, groupStart } from "../../format/ext/geometry.js";
import { countOf, maxBy, mostCommon, sample } from "../../util/collections.js";
import { withHints } from "../hints.js";
import { leastBits } from "./bitmaps.js";
import {
  type DescriptorTable,
  firstDescriptorBlock,
  type Group,
  isBackupAt,
  readDescriptorTable,
  withMetaGroups,
} from "./descriptor-table.js";
import { allFrom, Model, type Source } from "./model.js";
import { FLEX_SIZES, MIN_GROUP_CLUSTERS, type Problem, usualGroupSize } from "./problem.js";

// Descriptors that outlived their superblock say where every table is, whatever mkfs or a resize did.

const GROUPS_TO_TEST = 24;

interface Measure {
  value: number;
  source: Source;
}

const wholeBytes = (bits: number): number => Math.ceil(bits / 8) * 8;

/** An inode in any table but the first gives the count exactly. Failing that, a group with room to spare does. */
function inodesPerGroupOf(problem: Problem, groups: readonly Group[]): number {
  const { blockSize, inodeSize, anchors } = problem;
  const counts = anchors.flatMap(({ number, position }) => {
    const table = maxBy(groups, ({ inodeTable }) => (inodeTable * blockSize <= position ? inodeTable : -1))!;
    const count = (number - 1 - (position - table.inodeTable * blockSize) / inodeSize) / groups.indexOf(table);
    return count > 0 && count % 8 === 0 ? [count] : [];
  });
  // Only the first bitmap that can tell is read: a shrunk volume keeps descriptors whose bitmaps are gone.
  const roomy = groups.find(({ freeInodes, inodesUninitialised }) => freeInodes > 0 && !inodesUninitialised);
  const mostFree = maxBy(groups, ({ freeInodes }) => freeInodes)!.freeInodes;
  return (
    mostCommon(counts) ?? wholeBytes(Math.max(mostFree, roomy ? leastBits(problem.readBlock(roomy.inodeBitmap)) : 0))
  );
}

/** The bitmaps and free counts give a least size. The backup of the descriptors in the second group gives the size. */
function groupSizeOf(problem: Problem, table: DescriptorTable): Measure {
  const { clusterBlocks } = problem;
  const usual = usualGroupSize(problem);
  if (table.groups.length === 1) return { value: usual, source: "assumed" };
  const roomy = table.groups.find(({ freeClusters, blocksUninitialised }) => freeClusters > 0 && !blocksUninitialised);
  const mostFree = maxBy(table.groups, ({ freeClusters }) => freeClusters)!.freeClusters;
  const clusters = [mostFree, roomy ? leastBits(problem.readBlock(roomy.blockBitmap)) : 0];
  const least = Math.min(usual, wholeBytes(Math.max(MIN_GROUP_CLUSTERS, ...clusters)) * clusterBlocks);
  const hasBackup = (size: number): boolean =>
    [1, 0].some((skipped) => isBackupAt(problem, table, firstDataBlock(problem) + size + skipped));
  for (let size = least; size <= usual; size += 8 * clusterBlocks)
    if (hasBackup(size)) return { value: size, source: "structures" };
  return { value: least, source: "assumed" };
}

/** The last group's bitmap ends where the volume does, unless its last blocks are in use. */
function blockCountOf(problem: Problem, geometry: Geometry, groups: readonly Group[]): Measure {
  const endOf = (index: number): number => {
    const group = groups[index];
    if (!group || group.blocksUninitialised) return NaN;
    const blocks = leastBits(problem.readBlock(group.blockBitmap)) * geometry.clusterBlocks;
    return groupStart(geometry, index) + Math.min(blocks, geometry.blocksPerGroup);
  };
  const groupAt = (end: number): number => Math.floor((end - 1 - firstDataBlock(geometry)) / geometry.blocksPerGroup);
  const whole = groupStart(geometry, groups.length);
  // A volume that was shrunk keeps the descriptors of the groups that it lost.
  const end = problem.ends.find((one) => endOf(groupAt(one)) === one && one !== groupStart(geometry, groupAt(one) + 1));
  if (end !== undefined) return { value: end, source: "structures" };
  const measured = endOf(groups.length - 1);
  if (!(measured >= problem.leastBlocks)) return { value: whole, source: "assumed" };
  // mke2fs puts the journal and a backup at the very end of some volumes, and an image can be cut anywhere.
  const near = problem.ends.find((one) => one > measured && one <= whole);
  if (near !== undefined && measured % 8 !== 0) return { value: near, source: "assumed" };
  return { value: measured, source: measured <= (problem.ends.at(-1) ?? 0) ? "structures" : "assumed" };
}

/** Every way to arrange groups of these sizes, likeliest first. */
function* arrangements(problem: Problem, sized: Geometry, groups: readonly Group[]): Generator<Model> {
  const { blockBitmap, inodeTable } = groups[0]!;
  const gap = Math.min(blockBitmap, inodeTable) - firstDescriptorBlock(problem) - descriptorBlocks(sized);
  const reserved = problem.descriptors?.reserved ?? (gap >= 0 && gap <= sized.blockSize / 4 ? gap : 0);
  for (const firstMetaGroup of reserved > 0 ? [null] : [null, 0]) {
    for (const backups of ["sparse", "all", [1, groups.length - 1], [1], []] as const) {
      for (const flexSize of FLEX_SIZES) {
        const geometry = { ...sized, firstMetaGroup, backups, flexSize, reservedDescriptorBlocks: reserved };
        for (const options of [{}, flexSize === 1 ? { strided: true } : { packed: true }])
          yield new Model(geometry, allFrom("assumed"), options);
      }
    }
  }
}

/** The arrangements that best match where the tables and the backups are, and whether they match in everything. */
function bestArrangements(
  problem: Problem,
  sized: Geometry,
  table: DescriptorTable,
): { best: Geometry[]; isExact: boolean } {
  const { groups } = table;
  const tested = sample([...groups.keys()], GROUPS_TO_TEST);
  const headed = [1, 2, 3, 5].filter((group) => group < groups.length);
  const backedUp = new Set(
    headed.filter((group) => [0, 1].some((skip) => isBackupAt(problem, table, groupStart(sized, group) + skip))),
  );
  const scored = [...arrangements(problem, sized, groups)].map((model) => ({
    geometry: model.geometry,
    misses:
      countOf(tested, (group) => model.placesOf(group)?.inodeTable !== groups[group]!.inodeTable) +
      countOf(headed, (group) => groupHeader(model.geometry, group).descriptors > 0 !== backedUp.has(group)),
  }));
  const fewest = Math.min(...scored.map(({ misses }) => misses));
  const best = scored.filter(({ misses }) => misses === fewest).map(({ geometry }) => geometry);
  return { best, isExact: fewest === 0 };
}

/** The layout that the descriptors at the volume's start give. They may be another volume's, so it is to be tested. */
export function describedModel(problem: Problem): Model | null {
  const { blockSize, inodeSize, clusterBlocks, anchors, hints } = problem;
  const front = readDescriptorTable(problem);
  if (!front || front.groups[0]!.inodeTable * blockSize > anchors.at(-1)!.position) return null;
  const groupSize = groupSizeOf(problem, front);
  const { descriptorSize, groups: listed } = withMetaGroups(problem, front, groupSize.value);
  const inodesPerGroup = inodesPerGroupOf(problem, listed);
  if (inodesPerGroup === 0 || inodesPerGroup > 8 * blockSize) return null;
  const rough: Geometry = {
    ...{ blockSize, inodeSize, clusterBlocks, inodesPerGroup, descriptorSize, blocksPerGroup: groupSize.value },
    ...{ blockCount: 0, flexSize: 1, backups: "sparse", reservedDescriptorBlocks: 0, firstMetaGroup: null },
  };
  const size = blockCountOf(problem, rough, listed);
  if (size.value < problem.leastBlocks) return null;
  const groups = listed.filter((_, group) => groupStart(rough, group) < size.value);
  const sized = { ...rough, blockCount: size.value };
  const { best, isExact } = bestArrangements(problem, sized, { descriptorSize, groups });
  const geometry = best.find((one) => JSON.stringify(withHints(one, hints)) === JSON.stringify(one));
  if (!geometry) return null;
  const sourceOf = (valueOf: (one: Geometry) => unknown): Source =>
    isExact && new Set(best.map(valueOf)).size === 1 ? "structures" : "assumed";
  return new Model(
    geometry,
    {
      size: listed.length > 1 && groupSize.source === "assumed" ? "assumed" : size.source,
      inodesPerGroup: "structures",
      blocksPerGroup: groupSize.source,
      flexSize: sourceOf(({ flexSize }) => flexSize),
      backups: sourceOf(({ backups }) => backups === "all"),
      descriptorSize: listed.length > 1 ? "structures" : "assumed",
      reservedDescriptorBlocks: problem.descriptors ? "structures" : "assumed",
    },
    { described: groups },
  );
}
