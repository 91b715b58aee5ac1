import { u32 } from "./bytes.js";

export const DIRECT_POINTERS = 12;

/** The block numbers in an ext2/3 inode's map or in an indirect block. Zero is a hole. */
export function parsePointers(bytes: Uint8Array): number[] {
  const pointers: number[] = [];
  for (let at = 0; at + 4 <= bytes.length; at += 4) pointers.push(u32(bytes, at));
  return pointers;
}
