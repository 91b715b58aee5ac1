import { asBuffer, isZero, join64, latin1, u16, u32, u8 } from "../bytes.js";
import type { RawName } from "../name.js";
import { rawCrc, seedOfUuid } from "./checksum.js";
import { firstDataBlock, groupCount, inodeTableBlocks, type Geometry } from "./geometry.js";

export const SUPERBLOCK_OFFSET = 1024;
export const SUPERBLOCK_SIZE = 1024;
const MAGIC = 0xef53;

const State = { valid: 0x1, errors: 0x2 };
const Compat = { sparseSuper2: 0x200, orphanFile: 0x1000 };
const Incompat = { needsRecovery: 0x4, journalDevice: 0x8, metaGroups: 0x10, wide: 0x80, flex: 0x200, seed: 0x2000 };
const ReadOnly = { sparseSuper: 0x1, groupChecksums: 0x10, bigalloc: 0x200, checksums: 0x400, sharedBlocks: 0x4000 };

export interface Superblock {
  geometry: Geometry;
  /** The group that this copy was written for. Only 16 bits are kept, and revision 0 keeps none. */
  group: number;
  uuid: string;
  /** Random, like the UUID, but tune2fs never changes it. Empty if it is not set. */
  hashSeed: string;
  label: RawName;
  /** Null without metadata_csum. */
  seed: number | null;
  /** The journal's checksums start from the UUID even when the volume's do not. */
  journalSeed: number;
  /** Whether the descriptors' flags and counts of unused inodes mean anything. */
  lazyGroups: boolean;
  needsRecovery: boolean;
  /** It was unmounted in good order, so its bitmaps are up to date. */
  isUnmounted: boolean;
  /** The kernel has recorded a failure, of the device or in the structures. */
  hasErrors: boolean;
  /** Android images store equal blocks once, for any number of files. */
  sharesBlocks: boolean;
  createdAt: number;
  writtenAt: number;
  /** Quota and orphan files, which have ordinary numbers and no names. */
  systemInodes: number[];
}

function readGeometry(bytes: Uint8Array): Geometry {
  const [compat, incompat, readOnly] = [u32(bytes, 0x5c), u32(bytes, 0x60), u32(bytes, 0x64)];
  const wide = (incompat & Incompat.wide) !== 0;
  const chosenBackups = [u32(bytes, 0x24c), u32(bytes, 0x250)].filter((group) => group !== 0);
  return {
    blockSize: 1024 * 2 ** u32(bytes, 0x18),
    blockCount: join64(wide ? u32(bytes, 0x150) : 0, u32(bytes, 0x04)),
    clusterBlocks: readOnly & ReadOnly.bigalloc ? 2 ** (u32(bytes, 0x1c) - u32(bytes, 0x18)) : 1,
    blocksPerGroup: u32(bytes, 0x20),
    inodesPerGroup: u32(bytes, 0x28),
    inodeSize: u32(bytes, 0x4c) === 0 ? 128 : u16(bytes, 0x58),
    flexSize: incompat & Incompat.flex ? 2 ** u8(bytes, 0x174) : 1,
    backups: compat & Compat.sparseSuper2 ? chosenBackups : readOnly & ReadOnly.sparseSuper ? "sparse" : "all",
    descriptorSize: wide ? u16(bytes, 0xfe) : 32,
    reservedDescriptorBlocks: u16(bytes, 0xce),
    firstMetaGroup: incompat & Incompat.metaGroups ? u32(bytes, 0x104) : null,
  };
}

function isPowerOfTwo(value: number, least: number, most: number): boolean {
  return value >= least && value <= most && Number.isInteger(Math.log2(value));
}

function isSound(geometry: Geometry): boolean {
  const { blockSize, blocksPerGroup, inodesPerGroup } = geometry;
  return (
    isPowerOfTwo(blockSize, 1024, 65536) &&
    isPowerOfTwo(geometry.clusterBlocks, 1, 2 ** 20) &&
    isPowerOfTwo(geometry.inodeSize, 128, blockSize) &&
    isPowerOfTwo(geometry.descriptorSize, 32, 1024) &&
    isPowerOfTwo(geometry.flexSize, 1, 2 ** 31) &&
    blocksPerGroup >= 256 &&
    blocksPerGroup <= 8 * blockSize * geometry.clusterBlocks &&
    inodesPerGroup >= 8 &&
    inodesPerGroup <= 8 * blockSize &&
    inodeTableBlocks(geometry) < blocksPerGroup &&
    geometry.reservedDescriptorBlocks <= blockSize / 4 &&
    geometry.blockCount > 8
  );
}

/**
 * Reads a superblock.
 * Null unless the fields agree with each other and with their checksum. Unknown features are no obstacle.
 */
export function parseSuperblock(bytes: Uint8Array): Superblock | null {
  const [compat, incompat, readOnly] = [u32(bytes, 0x5c), u32(bytes, 0x60), u32(bytes, 0x64)];
  if (bytes.length < SUPERBLOCK_SIZE || u16(bytes, 0x38) !== MAGIC || incompat & Incompat.journalDevice) return null;
  const geometry = readGeometry(bytes);
  if (!isSound(geometry) || u32(bytes, 0x14) !== firstDataBlock(geometry)) return null;
  if (u32(bytes, 0x00) !== groupCount(geometry) * geometry.inodesPerGroup) return null;
  const checksums = (readOnly & ReadOnly.checksums) !== 0;
  if (checksums && rawCrc(0xffffffff, bytes.subarray(0, 0x3fc)) !== u32(bytes, 0x3fc)) return null;
  const uuid = bytes.subarray(0x68, 0x78);
  const journalSeed = seedOfUuid(uuid);
  const orphanFile = compat & Compat.orphanFile ? u32(bytes, 0x280) : 0;
  return {
    geometry,
    group: u16(bytes, 0x5a),
    uuid: asBuffer(uuid)
      .toString("hex")
      .replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
    hashSeed: isZero(bytes, 0xec, 0xfc) ? "" : latin1(bytes, 0xec, 0xfc),
    label: latin1(bytes, 0x78, 0x88).split("\0")[0]!,
    seed: checksums ? (incompat & Incompat.seed ? u32(bytes, 0x270) : journalSeed) : null,
    journalSeed,
    lazyGroups: checksums || (readOnly & ReadOnly.groupChecksums) !== 0,
    needsRecovery: (incompat & Incompat.needsRecovery) !== 0,
    isUnmounted: (incompat & Incompat.needsRecovery) === 0 && (u16(bytes, 0x3a) & State.valid) !== 0,
    hasErrors: (u16(bytes, 0x3a) & State.errors) !== 0 || u32(bytes, 0x194) > 0,
    sharesBlocks: (readOnly & ReadOnly.sharedBlocks) !== 0,
    createdAt: join64(u8(bytes, 0x276), u32(bytes, 0x108)),
    writtenAt: join64(u8(bytes, 0x274), u32(bytes, 0x30)),
    systemInodes: [u32(bytes, 0x240), u32(bytes, 0x244), u32(bytes, 0x26c), orphanFile].filter((inode) => inode !== 0),
  };
}
