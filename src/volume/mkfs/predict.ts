import {
  descriptorBlocks,
  descriptorsPerBlock,
  firstDataBlock,
  type Geometry,
  groupCount,
  hasSuperblock,
  inodeTableBlocks,
} from "../../format/ext/geometry.js";
import type { MkfsProfile } from "./profiles.js";
import { MAX_UINT32, type MkfsChoices, type MkfsRequest, resolveRequest } from "./request.js";

export type { MkfsChoices } from "./request.js";

/** Ten reserved inodes, lost+found, and one to spare. */
const MIN_INODES = 12;
/** A last group with room for fewer data blocks than this is left out of the volume. */
const MIN_LAST_GROUP_DATA = 50;
const MIN_SHRINKABLE_GROUP = 256;
/** The resize inode keeps room for the descriptors of a volume this many times as large. */
const GROWTH_FACTOR = 1024;

/** The geometry that mke2fs gives a device of this size, or null where it would refuse. */
export function predictGeometry(bytes: number, profile: MkfsProfile, choices: MkfsChoices = {}): Geometry | null {
  const request = resolveRequest(bytes, profile, choices);
  if (request === null) return null;
  const wholeClusters = request.blockCount - (request.blockCount % request.clusterBlocks);

  for (let blocksPerGroup = request.blocksPerGroup; ; blocksPerGroup -= 8) {
    const outcome = fitGroups(request, wholeClusters, blocksPerGroup);
    if (outcome !== "needs more groups") return outcome;
    if (request.clusterBlocks > 1 || blocksPerGroup < MIN_SHRINKABLE_GROUP) return null;
  }
}

function fitGroups(
  request: MkfsRequest,
  blockCount: number,
  blocksPerGroup: number,
): Geometry | null | "needs more groups" {
  const groupedBlocks = blockCount - firstDataBlock(request);
  const groups = Math.ceil(groupedBlocks / blocksPerGroup);
  if (groups < 1) return null;

  const share = request.inodesPerGroup ?? Math.ceil(wantedInodes(request, blockCount) / groups);
  // The inode bitmap of a group is a single block.
  if (share > 8 * request.blockSize) return "needs more groups";
  const inodesPerGroup = request.inodesPerGroup ?? roundInodesPerGroup(request, share, groups);
  if (inodesPerGroup * groups < MIN_INODES || inodesPerGroup * groups > MAX_UINT32) return null;

  const geometry: Geometry = {
    blockSize: request.blockSize,
    blockCount,
    clusterBlocks: request.clusterBlocks,
    blocksPerGroup,
    inodesPerGroup,
    inodeSize: request.inodeSize,
    flexSize: request.flexSize,
    backups: request.backups === "sparse2" ? secondAndLast(groups) : request.backups,
    descriptorSize: request.descriptorSize,
    reservedDescriptorBlocks: 0,
    firstMetaGroup: null,
  };
  arrangeDescriptors(geometry, request);
  if (firstGroupOverhead(geometry) > blocksPerGroup) return null;

  const tail = groupedBlocks % blocksPerGroup;
  if (tail === 0 || tail >= lastGroupOverhead(geometry) + MIN_LAST_GROUP_DATA) return geometry;
  // Once mke2fs has fallen back on meta_bg it keeps it, even if the shorter volume would not need it.
  const shorter = geometry.firstMetaGroup === null ? request : { ...request, metaGroups: true, resizeInode: false };
  return fitGroups(shorter, blockCount - tail, blocksPerGroup);
}

function wantedInodes(request: MkfsRequest, blockCount: number): number {
  // A ratio larger than the volume asks for no inodes, which mke2fs reads as "not specified".
  const unspecified = Math.floor(blockCount / Math.max(1, 4096 / request.blockSize));
  return Math.max(MIN_INODES, request.inodeCount || unspecified);
}

/** Up to fill the table's last block, then down to whole bytes of bitmap. */
function roundInodesPerGroup(request: MkfsRequest, share: number, groups: number): number {
  const perBlock = request.blockSize / request.inodeSize;
  const fill = (inodes: number): number => Math.ceil(inodes / perBlock) * perBlock;
  const filled = fill(Math.min(share, 2 ** 16 - perBlock));
  const step = Math.max(8, perBlock);
  const mostThatCanBeNumbered = Math.floor(MAX_UINT32 / groups / step) * step;
  return Math.max(step, Math.min(filled - (filled % 8), mostThatCanBeNumbered));
}

function secondAndLast(groups: number): number[] {
  return groups > 2 ? [1, groups - 1] : groups === 2 ? [1] : [];
}

function arrangeDescriptors(geometry: Geometry, request: MkfsRequest): void {
  const reserved = request.reservedDescriptorBlocks ?? (request.resizeInode ? blocksForGrowth(geometry) : 0);
  const crowded = reserved + descriptorBlocks(geometry) > Math.floor((geometry.blocksPerGroup * 3) / 4);
  if (request.metaGroups || crowded) geometry.firstMetaGroup = 0;
  else geometry.reservedDescriptorBlocks = reserved;
}

function blocksForGrowth(geometry: Geometry): number {
  const grownBlocks = Math.min(geometry.blockCount * GROWTH_FACTOR, MAX_UINT32);
  const grownGroups = Math.ceil((grownBlocks - firstDataBlock(geometry)) / geometry.blocksPerGroup);
  const extra = Math.ceil(grownGroups / descriptorsPerBlock(geometry)) - descriptorBlocks(geometry);
  // The resize inode lists them all in one block of 32-bit numbers.
  return Math.min(extra, geometry.blockSize / 4);
}

function firstGroupOverhead(geometry: Geometry): number {
  const descriptors = geometry.firstMetaGroup === null ? descriptorBlocks(geometry) : 1;
  return 1 + descriptors + geometry.reservedDescriptorBlocks + 2 + inodeTableBlocks(geometry);
}

/** mke2fs charges a backup for the whole descriptor table, even where meta_bg stores none. */
function lastGroupOverhead(geometry: Geometry): number {
  const backup = 1 + descriptorBlocks(geometry) + geometry.reservedDescriptorBlocks;
  return 2 + inodeTableBlocks(geometry) + (hasSuperblock(geometry, groupCount(geometry) - 1) ? backup : 0);
}
