// Where a layout keeps the structures that a scan looks for.
import {
  firstDataBlock,
  groupHeader,
  hasSuperblock,
  inodeTableBlocks,
  superblockBlock,
} from "../../format/ext/geometry.js";
import { BASE_INODE_SIZE, Inode } from "../../format/ext/inode.js";
import { SUPERBLOCK_OFFSET, SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import { INODE_RULES } from "../../scan/inode-rules.js";
import { sample } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import { type Placement, Evidence, addressOf } from "../evidence.js";
import { Model, allFrom } from "../geometry/model.js";
import type { LayoutHints } from "../hints.js";
import { predictGeometry } from "../mkfs/predict.js";
import { PROFILES } from "../mkfs/profiles.js";

/** A volume, or a guess at one. */
export interface Layout extends Placement {
  model: Model | null;
}

/** Folders get the first free blocks behind the tables. */
const FIRST_FOLDERS = 128 * 1024;
const JOURNAL_PROBE = 128 * 1024;
const TABLES_TO_PROBE = 24;
const PROBE_SIZE = 4096;

/** How many groups can have a table in the image. A forged superblock can claim billions. */
function groupsWithin(evidence: Evidence, { offset, blockSize }: Placement, { groups, geometry }: Model): number {
  const blocks = evidence.bytesFrom(offset) / blockSize;
  return Math.min(groups, Math.ceil(blocks / geometry.blocksPerGroup) + Math.min(geometry.flexSize, 256));
}

/** The superblocks and the whole of each inode table: an earlier volume's inodes lie in the parts that are not used. */
export function* tablesOf(evidence: Evidence, placement: Placement, model: Model): Generator<Range> {
  const { geometry } = model;
  for (let group = 0, groups = groupsWithin(evidence, placement, model); group < groups; group++) {
    const header = addressOf(placement, superblockBlock(geometry, group));
    if (hasSuperblock(geometry, group)) yield { start: header, end: header + 2 * SUPERBLOCK_SIZE };
    const table = model.placesOf(group)?.inodeTable;
    if (table !== undefined)
      yield {
        start: addressOf(placement, table),
        end: addressOf(placement, table + inodeTableBlocks(geometry)) + FIRST_FOLDERS,
      };
  }
}

/** Where mke2fs would have begun the journal: at the first free block of a group near the middle. */
export function journalStarts(placement: Placement, model: Model): Range[] {
  const { geometry } = model;
  const middle = Math.floor((geometry.blockCount - firstDataBlock(geometry)) / 2 / geometry.blocksPerGroup);
  const flexStart = middle - (middle % geometry.flexSize);
  return [...new Set([middle - 1, middle, middle + 1, flexStart + 1, flexStart + 2])]
    .filter((group) => group >= 0 && group < model.groups)
    .map((group) => {
      const { start, superblock, descriptors, reserved } = groupHeader(geometry, group);
      const address = addressOf(placement, start + superblock + descriptors + reserved);
      return { start: address, end: address + JOURNAL_PROBE };
    });
}

/** The blocks at the heads of the tables that fill first. */
export function tableHeads(evidence: Evidence, placement: Placement, model: Model): Range[] {
  const step = model.geometry.flexSize;
  const firsts = Array.from(
    { length: Math.ceil(groupsWithin(evidence, placement, model) / step) },
    (_, flex) => flex * step,
  );
  const heads = [...new Set([0, 1, ...sample(firsts, TABLES_TO_PROBE)])].map((group) =>
    addressOf(placement, model.placesOf(group)?.inodeTable ?? NaN),
  );
  // A new format writes its own inodes over the first few.
  return [...heads, heads[0]! + PROBE_SIZE]
    .filter((start) => start >= 0)
    .map((start) => ({ start, end: start + PROBE_SIZE }));
}

export function holdsInodes({ reader }: Evidence, { start, end }: Range): boolean {
  const bytes = reader.image.bytes(start, end - start);
  for (let at = 0; at + BASE_INODE_SIZE <= bytes.length; at += BASE_INODE_SIZE) {
    const inode = new Inode(bytes.subarray(at, at + 2 * BASE_INODE_SIZE));
    if (inode.ctime.seconds !== 0 && INODE_RULES.every((rule) => rule.accepts(inode))) return true;
  }
  return false;
}

/** What mke2fs makes of a device by default, the likeliest first. */
export function defaultModels(size: number, hints: LayoutHints): Model[] {
  const { inodeSize, inodeRatio, inodesPerGroup, blocksPerGroup, flexSize } = hints;
  const geometries = [hints.blockSize, hints.blockSize ?? 4096].flatMap((blockSize) =>
    PROFILES.flatMap(
      (profile) =>
        predictGeometry(hints.size ?? size, profile, {
          blockSize,
          inodeSize,
          inodeRatio,
          inodesPerGroup,
          blocksPerGroup,
          flexSize,
        }) ?? [],
    ),
  );
  return [...new Map(geometries.map((geometry) => [JSON.stringify(geometry), geometry])).values()].map(
    (geometry) => new Model(geometry, allFrom("mkfs")),
  );
}

const BACKUP_GROUPS = [
  1, 3, 5, 7, 9, 25, 27, 49, 81, 125, 243, 343, 625, 729, 2187, 2401, 3125, 6561, 15625, 16807, 19683,
];

/** Where a volume that starts at an offset would have superblocks, and where a counterfeit card would repeat the first. */
export function superblockPlaces(offset: number, size: number): number[] {
  const backups = [1024, 2048, 4096, 65536].flatMap((blockSize) => {
    const groupSize = Math.min(8 * blockSize, 65528) * blockSize;
    return BACKUP_GROUPS.slice(0, blockSize === 4096 ? undefined : 7).map(
      (group) => group * groupSize + (blockSize === 1024 ? 1024 : 0),
    );
  });
  const repeats = Array.from({ length: 20 }, (_, power) => 2 ** (24 + power) + SUPERBLOCK_OFFSET);
  return [SUPERBLOCK_OFFSET, ...backups, ...repeats]
    .filter((position) => position < size)
    .map((position) => offset + position)
    .sort((a, b) => a - b);
}
