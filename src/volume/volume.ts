import type { FastChange } from "../format/ext/journal/fast-commit.js";
import { type Range, RangeIndex } from "../util/ranges.js";
import type { Columns } from "../util/table.js";
import type { Placement } from "./evidence.js";
import type { Model, Source } from "./geometry/model.js";
import type { Journal } from "./journal/journal.js";
import type { SuperblockCopy } from "./placement/superblocks.js";

/** Where a copy of an inode was found. */
export const Place = {
  table: 0,
  /** In a block that a journal descriptor lists. */
  logged: 1,
  /** In a journal block whose descriptor is gone, or in a table that was since moved. */
  stray: 2,
  /** In its table, but with a checksum that fails. */
  corrupt: 3,
  /** In a fast commit that came after the last full one. */
  fast: 4,
} as const;

/** The inode findings that belong to a volume. A number of 0 is unknown. */
export const MEMBER = { finding: Uint32Array, number: Uint32Array, place: Uint8Array };
export type Members = Columns<typeof MEMBER>;

/** A file system that is, or once was, in the image. */
export interface Volume extends Placement {
  /** From 1, by offset and then from old to new. */
  number: number;
  /** Higher for a volume that was in use later. Where two overlap, the later one wrote over the other. */
  recency: number;
  /** The bytes from its start to the end of the image. */
  room: number;
  /** Where its findings are looked for. */
  reach: Range;
  inodeSize: number;
  /** Null without metadata_csum, or where it could not be found. */
  seed: number | null;
  /** Whether its blocks carry checksums, even if the seed is not known. */
  checksummed: boolean;
  /** Null where no geometry explains the inodes. */
  model: Model | null;
  superblock: SuperblockCopy | null;
  /** Its primary superblock, bitmaps, inodes and folders agree, so its live files are those that the kernel would show. */
  isConsistent: boolean;
  /** The seeds that it had before tune2fs changed them. */
  formerSeeds: readonly number[];
  /** The most bytes that any of its superblocks gives it: more than its size, if it was shrunk or flashed over. */
  largestSize: number;
  sources: { offset: Source; blockSize: Source; inodeSize: Source };
  members: Members;
  journal: Journal;
  /** The sequence numbers of the transactions that the kernel would replay. Null if nothing says. */
  pending: Range | null;
  fastChanges: FastChange[];
  /** The earliest and latest change of any inode, in seconds. */
  activity: Range;
  /** Other parts of the same volume lie at other offsets, so its block numbers do not all count from this one. */
  isSplit: boolean;
  /** Its files all read as zeros, as in a copy of the metadata alone. */
  lacksContent: boolean;
}

export function sizeOf(volume: Volume): number | null {
  return volume.model && volume.model.geometry.blockCount * volume.blockSize;
}

export function isNumbered(volume: Volume): boolean {
  return volume.members.number.some((number) => number !== 0);
}

/** A volume of unknown size is taken to go on as far as there is anything to read. */
export function endOf(volume: Volume): number {
  return volume.offset + (sizeOf(volume) ?? volume.room);
}

export function overlap(a: Volume, b: Volume): boolean {
  return a.offset < endOf(b) && b.offset < endOf(a);
}

export function byReach(volumes: readonly Volume[]): RangeIndex<Volume> {
  return new RangeIndex(volumes, ({ reach }) => reach);
}

/** Whether it is known that every transaction has reached its place on the disk. */
export function isClean({ superblock: copy }: Volume): boolean {
  return copy !== null && copy.isPrimary && !copy.superblock.needsRecovery;
}

/** Null if the size is only assumed. */
export function knownSizeOf(volume: Volume): number | null {
  return volume.model?.sources.size === "assumed" ? null : sizeOf(volume);
}

/** The size that it had before it was shrunk or flashed over. Null if it was never larger than it is. */
export function formerSizeOf(volume: Volume): number | null {
  return volume.largestSize > (sizeOf(volume) ?? Infinity) ? volume.largestSize : null;
}
