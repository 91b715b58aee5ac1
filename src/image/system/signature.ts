// Names what a device holds from its first bytes, for a system that keeps no record of it.
import { closeSync, constants, openSync, readSync } from "node:fs";
import { hasText, u16, u32 } from "../../format/bytes.js";
import { attempt } from "../../util/attempt.js";

export interface Signature {
  fileSystem: string;
  label?: string | undefined;
}

const START_BYTES = 68 * 1024;
const SUPERBLOCK = 1024;
const HAS_JOURNAL = 0x4;
/** filetype, needs_recovery and meta_bg: the incompatible features that ext3 knows. */
const EXT3_FEATURES = 0x16;

/** blkid's name, a position, and the text that stands there. */
const MAGICS: readonly [string, number, string][] = [
  ["crypto_LUKS", 0, "LUKS"],
  ["BitLocker", 3, "-FVE-FS-"],
  ["LVM2_member", 512, "LABELONE"],
  ["xfs", 0, "XFSB"],
  ["squashfs", 0, "hsqs"],
  ["ntfs", 3, "NTFS    "],
  ["exfat", 3, "EXFAT   "],
  ["vfat", 54, "FAT1"],
  ["vfat", 82, "FAT32"],
  ["swap", 4086, "SWAPSPACE2"],
  ["iso9660", 32769, "CD001"],
  ["reiserfs", 65588, "ReIsEr"],
  ["btrfs", 65600, "_BHRfS_M"],
];

/** Undefined if it is none of the usual ones, or if the device cannot be read. */
export function signatureOf(path: string): Signature | undefined {
  const start = attempt(() => startOf(path));
  if (!start) return undefined;
  const fileSystem = MAGICS.find(([, position, text]) => hasText(start, position, text))?.[0];
  return fileSystem ? { fileSystem } : extSignature(start.subarray(SUPERBLOCK));
}

function startOf(path: string): Buffer {
  const fd = openSync(Buffer.from(path), constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const bytes = Buffer.alloc(START_BYTES);
    readSync(fd, bytes);
    return bytes;
  } finally {
    closeSync(fd);
  }
}

function extSignature(superblock: Buffer): Signature | undefined {
  if (u16(superblock, 0x38) !== 0xef53) return undefined;
  const older = u32(superblock, 0x5c) & HAS_JOURNAL ? "ext3" : "ext2";
  return {
    fileSystem: u32(superblock, 0x60) & ~EXT3_FEATURES ? "ext4" : older,
    label: superblock.toString("utf8", 0x78, 0x88).split("\0")[0] || undefined,
  };
}
