import type { LayoutHints } from "../../volume/hints.js";
import { type Arguments, read, switchFlag, valueFlag } from "./flags.js";
import { parseCount, parsePowerOfTwo, parseSize, refuse } from "./values.js";

function parseMultipleOfEight(least: number): (flag: string, text: string) => number {
  return (flag, text) => {
    const count = parseCount(flag, text, least, 2 ** 31);
    return count % 8 === 0 ? count : refuse(flag, text, "must be a multiple of 8");
  };
}

function parseSizeFrom(least: number): (flag: string, text: string) => number {
  return (flag, text) =>
    parseSize(flag, text) >= least ? parseSize(flag, text) : refuse(flag, text, `must be at least ${least} bytes`);
}

export const LAYOUT_FLAGS = {
  offset: valueFlag("Where the volume starts, in bytes or as sectors (2048s)", parseSize),
  size: valueFlag("The volume's size", parseSizeFrom(65536)),
  blockSize: valueFlag("1K to 64K", (flag, text) => parsePowerOfTwo(flag, text, 1024, 65536)),
  inodeSize: valueFlag("128 to 4096", (flag, text) => parsePowerOfTwo(flag, text, 128, 4096)),
  inodeRatio: valueFlag("Bytes of volume for each inode", parseSizeFrom(1024)),
  inodesPerGroup: valueFlag("Inodes in a block group", parseMultipleOfEight(8)),
  blocksPerGroup: valueFlag("Blocks in a block group", parseMultipleOfEight(256)),
  flexSize: valueFlag("Groups in a flex group, or 1 for none", (flag, text) => parsePowerOfTwo(flag, text, 1, 2 ** 20)),
  sparseSuper: switchFlag("Only some groups have a backup superblock (or --no-sparse-super)"),
  "64bit": switchFlag("Group descriptors are in 64-bit mode (or --no-64bit)"),
  reservedDescriptorBlocks: valueFlag("Blocks kept free for growing the volume", (flag, text) =>
    parseCount(flag, text, 0, 16384),
  ),
};

export function readLayout(given: Arguments): LayoutHints {
  const { "64bit": is64Bit, ...hints } = read(given, LAYOUT_FLAGS);
  return { ...hints, is64Bit };
}
