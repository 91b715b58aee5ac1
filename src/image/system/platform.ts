// What each operating system has to tell about its disks.

/** A disk or a partition. */
export interface BlockDevice {
  /** What to give as the image. */
  path: string;
  size: number;
  /** As blkid names it: ext4, vfat, crypto_LUKS. Null if there is none, or if only root could tell. */
  fileSystem: string | null;
  label: string | null;
  mountPoints: string[];
}

export interface SystemDisk extends BlockDevice {
  model: string | null;
  removable: boolean;
  /** The devices or the file that a virtual disk is made of. */
  storedOn: string[];
  partitions: BlockDevice[];
}

/** The mounted device that a folder lies on. */
export interface Holder {
  /** The device, or the image file behind a loop device. */
  source: string;
  mountPoint: string;
}

export interface Platform {
  /** Needs no privileges, and opens nothing for writing. Throws where the system does not say. */
  disks(): SystemDisk[];
  /** Undefined for a folder that is on no disk, such as one in memory or on a network. */
  holderOf(folder: string): Holder | undefined;
  /** Whether writing at `path`, which need not exist, would write to the source. Undefined if that cannot be told. */
  liesOn(path: string, source: string): boolean | undefined;
  /** The mount points through which the source can be changed while it is being read. */
  mountedWritable(source: string): string[];
  isSpinning(source: string): boolean;
  /** Whether a path names a device that has no size, and gives only whole sectors. */
  isRawDevice(path: string): boolean;
  /** How to unmount something, as the end of a sentence. */
  unmountStep(points: readonly string[]): string;
  /** The most bytes that a path can have. */
  readonly longestPath: number;
  /** Whether a symbolic link from a stranger's disk can safely be made. */
  readonly makesSymlinks: boolean;
  /** Lets a new file have holes, where that has to be asked for. */
  markSparse?(path: string): void;
}
