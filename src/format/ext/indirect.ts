import { isZero, u32 } from "../bytes.js";

export const DIRECT_POINTERS = 12;

/** The block numbers in an ext2/3 inode's map or in an indirect block. Zero is a hole. */
export function parsePointers(bytes: Uint8Array): number[] {
  const pointers: number[] = [];
  for (let at = 0; at + 4 <= bytes.length; at += 4) pointers.push(u32(bytes, at));
  return pointers;
}

/** The pointers of a block that looks like the indirect block of a file with no holes: mostly rising, then only zeros. */
export function listedPointers(block: Uint8Array): number[] | null {
  const pointers: number[] = [];
  let falls = 0;
  for (let at = 0; at < block.length && u32(block, at) !== 0; at += 4) {
    if (u32(block, at) <= (pointers.at(-1) ?? 0) && ++falls > 2 + pointers.length / 4) return null;
    pointers.push(u32(block, at));
  }
  return pointers.length > 0 && isZero(block, 4 * pointers.length) ? pointers : null;
}
