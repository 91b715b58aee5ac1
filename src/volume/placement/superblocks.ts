import {
  descriptorsPerBlock,
  type Geometry,
  groupCount,
  groupHeader,
  inodeTableBlocks,
  superblockBlock,
} from "../../format/ext/geometry.js";
import {
  descriptorChecksumHolds,
  type GroupDescriptor,
  parseGroupDescriptor,
} from "../../format/ext/group-descriptor.js";
import { parseSuperblock, type Superblock, SUPERBLOCK_OFFSET, SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import { findingAt } from "../../scan/findings.js";
import { groupBy, modulo, sample } from "../../util/collections.js";
import { Budget } from "../../util/limits.js";
import { watchHeap } from "../../util/memory.js";
import { addressOf, type Evidence, type Placement } from "../evidence.js";

/** Without sparse_super every group has a copy, and a few are as good as all. */
const MAX_COPIES = 6;

/** One copy of a superblock, with the placement and the group descriptors that it implies. */
export class SuperblockCopy {
  readonly placement: Placement;
  /** Inodes are asked about in the order of their groups. */
  #last: { group: number; descriptor: GroupDescriptor | null } | undefined;

  constructor(
    private readonly evidence: Evidence,
    readonly superblock: Superblock,
    readonly address: number,
  ) {
    const { geometry, group } = superblock;
    const within = group === 0 ? SUPERBLOCK_OFFSET : superblockBlock(geometry, group) * geometry.blockSize;
    this.placement = { offset: address - within, blockSize: geometry.blockSize };
  }

  get geometry(): Geometry {
    return this.superblock.geometry;
  }

  /** Only the primary's descriptors are kept up to date. */
  get isPrimary(): boolean {
    return this.superblock.group === 0;
  }

  /** Null if the descriptor is gone or makes no sense. */
  descriptor(group: number): GroupDescriptor | null {
    if (this.#last?.group !== group) this.#last = { group, descriptor: this.#read(group) };
    return this.#last.descriptor;
  }

  #read(group: number): GroupDescriptor | null {
    const { geometry, seed } = this.superblock;
    if (group < 0 || group >= groupCount(geometry)) return null;
    const perBlock = descriptorsPerBlock(geometry);
    const start = (group % perBlock) * geometry.descriptorSize;
    const block = this.evidence.block(this.placement, this.#descriptorBlock(Math.floor(group / perBlock)));
    const bytes = block.subarray(start, start + geometry.descriptorSize);
    if (seed !== null && !descriptorChecksumHolds(bytes, seed, group)) return null;
    const descriptor = parseGroupDescriptor(bytes);
    const { blockBitmap, inodeBitmap, inodeTable } = descriptor;
    const places = [blockBitmap, inodeBitmap, inodeTable, inodeTable + inodeTableBlocks(geometry) - 1];
    return places.every((place) => place > 0 && place < geometry.blockCount) ? descriptor : null;
  }

  /** What the inode bitmap says of a number, or undefined if the descriptor is gone. */
  isInUse(number: number): boolean | undefined {
    const { inodesPerGroup } = this.geometry;
    const group = Math.floor((number - 1) / inodesPerGroup);
    if (group >= groupCount(this.geometry)) return false;
    const descriptor = this.descriptor(group);
    if (!descriptor) return undefined;
    if (this.isPrimary && this.superblock.lazyGroups && descriptor.inodesUninitialised) return false;
    const index = (number - 1) % inodesPerGroup;
    return (this.evidence.block(this.placement, descriptor.inodeBitmap)[index >> 3]! & (1 << (index & 7))) !== 0;
  }

  /** Whether a folder's inode lies where this copy puts the root. */
  get hasRoot(): boolean {
    const table = addressOf(this.placement, this.descriptor(0)?.inodeTable ?? NaN);
    const root = findingAt(this.evidence.findings.inodes, table + this.geometry.inodeSize);
    return root >= 0 && this.evidence.type(root) === "directory";
  }

  #descriptorBlock(index: number): number {
    const { geometry } = this;
    const isMoved = geometry.firstMetaGroup !== null && index >= geometry.firstMetaGroup;
    const header = groupHeader(geometry, isMoved ? index * descriptorsPerBlock(geometry) : this.superblock.group);
    return header.start + header.superblock + (isMoved ? 0 : index);
  }
}

export function copyAt(evidence: Evidence, address: number): SuperblockCopy | null {
  const superblock = parseSuperblock(evidence.reader.bytes(address, SUPERBLOCK_SIZE));
  return superblock && new SuperblockCopy(evidence, superblock, address);
}

/** The copies that agree on a volume's identity and place, the most recently written first. */
export function findSuperblocks(evidence: Evidence, isLikely: (placement: Placement) => boolean): SuperblockCopy[][] {
  const { offset, blockSize } = evidence.hints;
  const wanted: SuperblockCopy[] = [];
  const budget = (): Budget => evidence.budget("superblocks");
  const budgets = { likely: budget(), logged: budget(), other: budget() };
  for (const address of evidence.findings.superblocks.address) {
    watchHeap();
    const copy = copyAt(evidence, address);
    if (!copy) continue;
    const { placement } = copy;
    if ((offset ?? placement.offset) !== placement.offset || (blockSize ?? placement.blockSize) !== placement.blockSize)
      continue;
    if (evidence.period !== null && modulo(placement.offset, evidence.period) !== placement.offset) continue;
    const account = isLikely(placement)
      ? "likely"
      : evidence.mayBeLogged(address, placement.blockSize)
        ? "logged"
        : "other";
    if (budgets[account].take()) wanted.push(copy);
    else if (account === "other") evidence.passed.add("volumes");
  }
  const groups = groupBy(
    wanted,
    ({ placement, superblock }) => `${placement.offset} ${placement.blockSize} ${superblock.uuid}`,
  );
  const byRecency = (a: SuperblockCopy, b: SuperblockCopy): number =>
    Number(b.isPrimary) - Number(a.isPrimary) || b.superblock.writtenAt - a.superblock.writtenAt;
  return [...groups.values()].map((group) => [...sample(group.sort(byRecency), MAX_COPIES)]);
}
