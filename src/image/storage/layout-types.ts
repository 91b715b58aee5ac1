// The types that describe how a disk is divided.
import type { KeyObject } from "node:crypto";
import type { RaidGeometry } from "../../format/storage/raid-layouts.js";
import type { Range } from "../../util/ranges.js";

export interface Partition {
  /** As Linux numbers it: logical partitions from 5. */
  number: number;
  table: "MBR" | "GPT";
  offset: number;
  size: number;
}

/** `length` bytes at `offset` in a logical volume lie at `address`, which is null on a disk that is not here. */
export interface VolumeSegment {
  offset: number;
  length: number;
  address: number | null;
}

export interface LogicalVolume {
  /** `group/volume`. */
  name: string;
  /** False if it is known only from an older copy of the metadata. */
  isCurrent: boolean;
  /** In order and with no gaps. Segments that touch on the disk are joined. */
  segments: VolumeSegment[];
}

/** One of the disks that were given. */
export interface Input {
  name: string;
  size: number;
}

export interface RaidMember {
  name: string;
  /** Of its data. */
  address: number;
  /** From the start of its disk or partition to its data. */
  dataOffset: number;
  /** How much of its data is here. */
  size: number;
  /** Counted from the start of its data. */
  unwritten: Range[];
  /** The array went on without it. */
  isStale: boolean;
}

export interface RaidArray extends RaidGeometry {
  kind: "raid";
  name: string;
  /** By role. Null for one that is missing. */
  members: (RaidMember | null)[];
  source: "superblock" | "lvm" | "inferred" | "user";
  /** Of the landmarks that were sighted on some member, how many lie where this geometry puts them. */
  evidence?: { agreeing: number; tested: number };
  /** Parity from this position of the members on may be out of date. */
  syncedSize?: number;
  /** A member is known to be out of date, but not which. So only rows whose parity holds are trusted. */
  checksParity?: boolean;
  /** Other geometries that fit as well. A byte of this array would lie `shift` further on in such a one. */
  rivals?: { array: RaidArray; shift: number }[];
  /** Nothing in it can be vouched for. */
  isDoubtful?: boolean;
}

export interface LuksMapping {
  kind: "luks";
  name: string;
  /** Of the ciphertext. */
  address: number;
  size: number;
  cipher: string;
  sectorSize: number;
  firstSector: number;
  /** It can be handed to a thread, and has no JSON. */
  key: KeyObject;
}

export interface ThinMapping {
  kind: "thin";
  name: string;
  size: number;
  data: VolumeSegment[];
  metadata: VolumeSegment[];
  chunkSize: number;
  /** The block of the metadata at which its tree starts. */
  root: number;
  hasExternalOrigin: boolean;
}

export interface JoinedSegments {
  kind: "joined";
  name: string;
  segments: VolumeSegment[];
}

/** A device that is made from what lies at other addresses. It is plain data, from which each thread makes its reader. */
export type Layer = RaidArray | LuksMapping | ThinMapping | JoinedSegments;

/** How the disks are divided and stacked. */
export interface StorageLayout {
  /** Empty for one disk. */
  inputs: Input[];
  /** Of the first disk. They do not limit the search. */
  partitions: Partition[];
  /** The partitions of the other disks, and those inside layers. */
  otherPartitions: Range[];
  logicalVolumes: LogicalVolume[];
  /** Each comes after those that it is made from. */
  layers: Layer[];
  /** Whether it takes more than joining the logical volumes of one disk. */
  isStacked: boolean;
  /** What is read through a layer alone. */
  hidden: Range[];
  /** Areas in which block numbers do not lead to the right bytes, such as a lone member of a striped array. */
  scrambled: Range[];
  /** What is on the disk that cannot be read, each with the next step. */
  notices: string[];
}

/** One disk, read as it is. */
export const PLAIN_LAYOUT: StorageLayout = {
  inputs: [],
  partitions: [],
  otherPartitions: [],
  logicalVolumes: [],
  layers: [],
  isStacked: false,
  hidden: [],
  scrambled: [],
  notices: [],
};
