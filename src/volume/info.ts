import type { Source } from "./geometry/model.js";

export interface Parameter<Value> {
  value: Value;
  source: Source;
}

/** A volume that is, or once was, on the disk. Sizes and offsets are in bytes, and times in seconds since 1970. */
export interface VolumeInfo {
  number: number;
  fileSystem: "ext" | "reiserfs-3.5" | "reiserfs-3.6";
  /** Those after `inodeSize` are null where the evidence does not give them. */
  parameters: {
    offset: Parameter<number>;
    blockSize: Parameter<number>;
    inodeSize: Parameter<number>;
    size: Parameter<number> | null;
    inodeRatio: Parameter<number> | null;
    inodesPerGroup: Parameter<number> | null;
    blocksPerGroup: Parameter<number> | null;
    flexSize: Parameter<number> | null;
    sparseSuper: Parameter<boolean> | null;
    is64Bit: Parameter<boolean> | null;
    reservedDescriptorBlocks: Parameter<number> | null;
  };
  /** The number of the partition, and the name of the LVM volume, that it starts in. */
  partition: number | null;
  logicalVolume: string | null;
  /** The number of the layer, or of one of several disks, that its offset counts from. */
  layer: number | null;
  member: number | null;
  superblock: "primary" | "backup" | null;
  uuid: string | null;
  label: string | null;
  checksums: boolean;
  /** False if its inodes could not be numbered, so that its files have no names. */
  numbered: boolean;
  /** The inode numbers for which a file or folder was found. */
  inodes: number;
  transactions: number;
  /** When it was made, if a superblock says so. */
  createdAt: number | null;
  /** Null if no inode is left. */
  lastChanged: number | null;
  /** The numbers of the later volumes that lie over it. */
  overwrittenBy: number[];
  /** The other formats, such as NTFS, that were laid over it. */
  formattedAs: string[];
  /** The inodes of files that are themselves ext disk images. */
  storedImages: number[];
  /**
   * Null unless its partition was moved. `otherOffset` is where a stale part of it lies or, if the move stopped part
   * way, the offset that the volume counts from after its first `seam` bytes.
   */
  moved: { otherOffset: number; seam: number | null } | null;
  /** The size that it had before it was shrunk or flashed over, if a superblock still says so. */
  formerSize: number | null;
  /** Every file that was sampled reads as zeros, as in a copy of the metadata alone. */
  lacksContent: boolean;
}
