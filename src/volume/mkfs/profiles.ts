export type SizeClass = "floppy" | "small" | "default" | "big" | "huge";

export interface SizeDefaults {
  blockSize: number;
  inodeSize: number;
  /** Bytes of volume for each inode. */
  inodeRatio: number;
}

/** What one generation of mke2fs chooses when it is given no options. */
export interface MkfsProfile {
  name: string;
  sizes: Readonly<Record<SizeClass, SizeDefaults>>;
  /** 1 without flex_bg. */
  flexSize: number;
  /** 64 where 64-bit mode is on at every size. */
  descriptorSize: number;
  /** Whether a volume too large for 32-bit block numbers turns 64-bit mode on, or is refused. */
  widensWhenNeeded: boolean;
}

const MIB = 2 ** 20;
const TIB = 2 ** 40;

export function sizeClass(bytes: number): SizeClass {
  if (bytes < 3 * MIB) return "floppy";
  if (bytes < 512 * MIB) return "small";
  if (bytes < 4 * TIB) return "default";
  return bytes < 16 * TIB ? "big" : "huge";
}

/** Of the defaults that depend on size, only the inode size has changed over the years. */
function sizesWith(inodeSize: { small: number; large: number }): MkfsProfile["sizes"] {
  return {
    floppy: { blockSize: 1024, inodeSize: inodeSize.small, inodeRatio: 8192 },
    small: { blockSize: 1024, inodeSize: inodeSize.small, inodeRatio: 4096 },
    default: { blockSize: 4096, inodeSize: inodeSize.large, inodeRatio: 16384 },
    big: { blockSize: 4096, inodeSize: inodeSize.large, inodeRatio: 32768 },
    huge: { blockSize: 4096, inodeSize: inodeSize.large, inodeRatio: 65536 },
  };
}

const LARGE_INODES = sizesWith({ small: 256, large: 256 });
const MIXED_INODES = sizesWith({ small: 128, large: 256 });
const SMALL_INODES = sizesWith({ small: 128, large: 128 });

/** Most likely first. A journal moves no table, so ext2 and ext3 share their profiles. */
export const PROFILES: readonly MkfsProfile[] = [
  { name: "ext4", sizes: LARGE_INODES, flexSize: 16, descriptorSize: 64, widensWhenNeeded: true },
  { name: "ext4-1.43", sizes: MIXED_INODES, flexSize: 16, descriptorSize: 64, widensWhenNeeded: true },
  { name: "ext4-1.42", sizes: MIXED_INODES, flexSize: 16, descriptorSize: 32, widensWhenNeeded: true },
  { name: "ext2/3", sizes: LARGE_INODES, flexSize: 1, descriptorSize: 32, widensWhenNeeded: false },
  { name: "ext2/3-old", sizes: SMALL_INODES, flexSize: 1, descriptorSize: 32, widensWhenNeeded: false },
];
