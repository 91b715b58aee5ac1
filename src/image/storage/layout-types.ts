// The types that describe how a disk is divided.
import type { Range } from "../../util/ranges.js";

export interface Partition {
  /** As Linux numbers it: logical partitions from 5. */
  number: number;
  table: "MBR" | "GPT";
  offset: number;
  size: number;
}

/** `length` bytes at `offset` in a logical volume lie at `address` on the disk, or null on a disk that is not here. */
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

/** How a disk is divided. None of it limits the search. */
export interface StorageLayout {
  partitions: Partition[];
  logicalVolumes: LogicalVolume[];
  /** Areas in which block numbers do not lead to the right bytes, such as a member of a striped array. */
  scrambled: Range[];
  /** What is on the disk that cannot be read, each with the next step. */
  notices: string[];
}
