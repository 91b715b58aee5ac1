import { BLOCK_SIZES } from "../../format/ext/geometry.js";
import { type MkfsProfile, sizeClass } from "./profiles.js";

/** Departures from a profile, as the options of mke2fs make them. */
export interface MkfsChoices {
  /** `-b` */
  blockSize?: number;
  /** `-I` */
  inodeSize?: number;
  /** `-i` */
  inodeRatio?: number;
  /** `-N`. Wins over `inodeRatio`. */
  inodeCount?: number;
  /** Taken as it is, without rounding. Wins over `inodeCount` and `inodeRatio`. */
  inodesPerGroup?: number;
  /** `-g`, but always in blocks, where mke2fs counts clusters under bigalloc. */
  blocksPerGroup?: number;
  /** `-C`, in blocks. More than 1 means bigalloc. */
  clusterBlocks?: number;
  /** `-G`, or 1 for no flex_bg. */
  flexSize?: number;
  backups?: "sparse" | "all" | "sparse2";
  /** 32 turns 64-bit mode off, and anything larger turns it on. */
  descriptorSize?: number;
  /** What `-E resize=` works out. Wins over `resizeInode`. */
  reservedDescriptorBlocks?: number;
  /** On by default wherever the other choices allow it. */
  resizeInode?: boolean;
  /** Asks for meta_bg. mke2fs also turns it on unasked when the descriptors crowd a group. */
  metaGroups?: boolean;
}

/** A profile and choices merged for one size: what mke2fs wants, before it fits that into groups. */
export interface MkfsRequest extends Required<
  Omit<MkfsChoices, "inodeRatio" | "inodesPerGroup" | "reservedDescriptorBlocks">
> {
  blockCount: number;
  inodesPerGroup: number | null;
  reservedDescriptorBlocks: number | null;
}

export const MAX_UINT32 = 2 ** 32 - 1;
const MAX_BLOCK_COUNT = 2 ** 48 - 1;
const PAGE_SIZE = 4096;
/** The free count of a group has to fit 16 bits, and its bitmap whole bytes. */
const MAX_CLUSTERS_PER_GROUP = 65528;

/** Null where mke2fs would reject the options. */
export function resolveRequest(bytes: number, profile: MkfsProfile, choices: MkfsChoices): MkfsRequest | null {
  const defaults = profile.sizes[sizeClass(bytes)];
  const { blockSize = defaults.blockSize, inodeSize = defaults.inodeSize, clusterBlocks = 1 } = choices;
  const { flexSize = profile.flexSize, backups = "sparse", metaGroups = false } = choices;

  const unit = Math.max(PAGE_SIZE, blockSize);
  const blockCount = (Math.floor(bytes / unit) * unit) / blockSize;
  const needsWideNumbers = blockCount > MAX_UINT32;
  const { descriptorSize = needsWideNumbers && profile.widensWhenNeeded ? 64 : profile.descriptorSize } = choices;
  const isWide = descriptorSize > 32;
  if (needsWideNumbers && !isWide) return null;

  const canResize = backups !== "all" && !metaGroups;
  if (choices.resizeInode === true && !canResize && !needsWideNumbers) return null;

  const inodeRatio = choices.inodeRatio ?? Math.max(defaults.inodeRatio, blockSize * clusterBlocks);
  const inodeCount = choices.inodeCount ?? Math.floor((blockCount * blockSize) / inodeRatio);
  const clustersPerGroup = (choices.blocksPerGroup ?? 8 * blockSize * clusterBlocks) / clusterBlocks;
  if (clustersPerGroup > 8 * blockSize) return null;

  const request: MkfsRequest = {
    blockSize,
    blockCount,
    clusterBlocks,
    blocksPerGroup: Math.min(clustersPerGroup, MAX_CLUSTERS_PER_GROUP) * clusterBlocks,
    inodeSize,
    inodeCount: isWide ? Math.min(inodeCount, MAX_UINT32) : inodeCount,
    inodesPerGroup: choices.inodesPerGroup ?? null,
    flexSize,
    backups,
    descriptorSize,
    reservedDescriptorBlocks: choices.reservedDescriptorBlocks ?? null,
    resizeInode: (choices.resizeInode ?? canResize) && !needsWideNumbers,
    metaGroups,
  };
  return hasLegalSizes(request) && hasLegalInodeCount(request) ? request : null;
}

function hasLegalSizes(request: MkfsRequest): boolean {
  return (
    BLOCK_SIZES.includes(request.blockSize) &&
    isMultipleWithin(request.blockCount, 1, 1, MAX_BLOCK_COUNT) &&
    isPowerOfTwoWithin(request.clusterBlocks, 1, 2 ** 29 / request.blockSize) &&
    isMultipleWithin(request.blocksPerGroup, 8 * request.clusterBlocks, 256 * request.clusterBlocks, MAX_UINT32) &&
    isPowerOfTwoWithin(request.inodeSize, 128, request.blockSize) &&
    isPowerOfTwoWithin(request.flexSize, 1, 2 ** 31) &&
    isPowerOfTwoWithin(request.descriptorSize, 32, 1024) &&
    isMultipleWithin(request.reservedDescriptorBlocks ?? 0, 1, 0, request.blockSize / 4)
  );
}

function hasLegalInodeCount(request: MkfsRequest): boolean {
  if (request.inodesPerGroup !== null) return isMultipleWithin(request.inodesPerGroup, 8, 8, 8 * request.blockSize);
  const fitsVolume = request.inodeCount * request.inodeSize < request.blockCount * request.blockSize;
  return fitsVolume && isMultipleWithin(request.inodeCount, 1, 0, MAX_UINT32);
}

function isMultipleWithin(value: number, step: number, least: number, most: number): boolean {
  return value >= least && value <= most && value % step === 0;
}

function isPowerOfTwoWithin(value: number, least: number, most: number): boolean {
  return value >= least && value <= most && 2 ** Math.round(Math.log2(value)) === value;
}
