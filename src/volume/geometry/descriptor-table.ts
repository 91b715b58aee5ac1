import { u16 } from "../../format/bytes.js";
import { firstDataBlock } from "../../format/ext/geometry.js";
import { type GroupDescriptor, parseGroupDescriptor } from "../../format/ext/group-descriptor.js";
import { maxBy } from "../../util/collections.js";
import { MIN_GROUP_CLUSTERS, type Problem } from "./problem.js";

// Reads group descriptors with no superblock to say how large they are, or how many.

const DESCRIPTOR_SIZES = [64, 32, 128, 256, 512, 1024];
const MAX_GROUPS = 2 ** 20;

export interface Group extends GroupDescriptor {
  freeClusters: number;
  freeInodes: number;
}

export interface DescriptorTable {
  descriptorSize: number;
  groups: Group[];
}

/** The block after the primary superblock. */
export function firstDescriptorBlock({ blockSize }: Problem): number {
  return blockSize === 1024 ? 2 : 1;
}

function parseGroup(problem: Problem, bytes: Uint8Array, block: number): Group | null {
  const group = { ...parseGroupDescriptor(bytes), freeClusters: u16(bytes, 0x0c), freeInodes: u16(bytes, 0x0e) };
  const places = [group.blockBitmap, group.inodeBitmap, group.inodeTable];
  const limit = Math.max(2 ** 32 - 1, ...problem.ends);
  if (new Set(places).size < 3 || places.some((place) => place <= firstDescriptorBlock(problem) || place >= limit))
    return null;
  // A reserved descriptor block lists its own backups, the first two of which lie one and three groups on.
  const step = group.blockBitmap - block;
  if (step >= MIN_GROUP_CLUSTERS && group.inodeBitmap - block === 3 * step) return null;
  const bits = 8 * problem.blockSize;
  return group.freeClusters <= bits && group.freeInodes <= bits && u16(bytes, 0x12) < 8 ? group : null;
}

/** The descriptors that a block starts with. */
function groupsIn(problem: Problem, block: number, descriptorSize: number): Group[] {
  const bytes = problem.readBlock(block);
  const groups: Group[] = [];
  for (let at = 0; at < bytes.length; at += descriptorSize) {
    const group = parseGroup(problem, bytes.subarray(at, at + descriptorSize), block);
    if (!group) break;
    groups.push(group);
  }
  return groups;
}

/** Adds a block of descriptors at a time, from the first of the places offered that has any, until one is not full. */
function extended(problem: Problem, table: DescriptorTable, places: (groups: number) => number[]): DescriptorTable {
  const { descriptorSize } = table;
  const groups = [...table.groups];
  const seen = new Set(groups.map(({ inodeTable }) => inodeTable));
  while (groups.length % (problem.blockSize / descriptorSize) === 0 && groups.length < MAX_GROUPS) {
    const more = places(groups.length)
      .map((block) => groupsIn(problem, block, descriptorSize))
      .find(([first]) => first && !seen.has(first.inodeTable));
    if (!more) break;
    for (const { inodeTable } of more) seen.add(inodeTable);
    groups.push(...more);
  }
  return { descriptorSize, groups };
}

/** The descriptors behind the primary superblock. At a wrong size, fewer of them make sense. */
export function readDescriptorTable(problem: Problem): DescriptorTable | null {
  const first = firstDescriptorBlock(problem);
  const tables = DESCRIPTOR_SIZES.map((size) => ({ descriptorSize: size, groups: groupsIn(problem, first, size) }));
  const table = maxBy(tables, ({ groups }) => groups.length)!;
  if (table.groups.length === 0) return null;
  return extended(problem, table, (groups) => [first + (groups * table.descriptorSize) / problem.blockSize]);
}

/** meta_bg keeps each further block in the first group that it describes, behind the superblock if there is one. */
export function withMetaGroups(problem: Problem, table: DescriptorTable, blocksPerGroup: number): DescriptorTable {
  return extended(problem, table, (groups) => {
    const start = firstDataBlock(problem) + groups * blocksPerGroup;
    return [start, start + 1];
  });
}

/** Whether a block is a backup of the first block of descriptors. Its counts are stale, but not its places. */
export function isBackupAt(problem: Problem, { descriptorSize, groups }: DescriptorTable, block: number): boolean {
  const copy = parseGroupDescriptor(problem.readBlock(block).subarray(0, descriptorSize));
  return copy.inodeTable === groups[0]!.inodeTable && copy.blockBitmap === groups[0]!.blockBitmap;
}
