export type FileType = "file" | "directory" | "symlink" | "character-device" | "block-device" | "fifo" | "socket";

/** In the order of their codes in a directory entry, from 1. */
const TYPES: readonly (readonly [FileType, number])[] = [
  ["file", 0x8000],
  ["directory", 0x4000],
  ["character-device", 0x2000],
  ["block-device", 0x6000],
  ["fifo", 0x1000],
  ["socket", 0xc000],
  ["symlink", 0xa000],
];

const BY_MODE = Array.from({ length: 16 }, (_, top) => TYPES.find(([, bits]) => bits >> 12 === top)?.[0] ?? null);

export function typeOfMode(mode: number): FileType | null {
  return BY_MODE[mode >> 12] ?? null;
}

export function typeOfEntryCode(code: number): FileType | null {
  return TYPES[code - 1]?.[0] ?? null;
}

export function modeBitsOf(type: FileType): number {
  return TYPES.find(([name]) => name === type)![1];
}
