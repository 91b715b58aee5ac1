import { isZero } from "./bytes.js";

/**
 * The kernel fills a file's last block with zeros, so that block says whether it is still the file's.
 * - `exact`: the zeros start just where the file ends, which other data does by chance alone.
 * - `clean`: only zeros follow the end, but the file ends in zeros too or leaves little room.
 * - `blank`: the whole block is zeros.
 * - `dirty`: something else follows the end.
 */
export type Padding = "exact" | "clean" | "blank" | "dirty";

const LEAST_TELLING = 4;

export function paddingOf(block: Uint8Array, used: number): Padding {
  if (!isZero(block, used)) return "dirty";
  if (block[used - 1] !== 0) return block.length - used >= LEAST_TELLING ? "exact" : "clean";
  return isZero(block, 0, used) ? "blank" : "clean";
}
