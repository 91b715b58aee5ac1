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
  /** Needs no privileges, and opens nothing for writing. */
  disks(): SystemDisk[];
  /** Undefined for a folder that is on no disk, such as one in memory or on a network. */
  holderOf(folder: string): Holder | undefined;
}
