import { isZero } from "./bytes.js";

/**
 * The kernel fills a file's last block with zeros, so that block says whether it is still the file's.
 * - `exact`: the zeros start just where the file ends, which other data does by chance alone.
 * - `clean`: only zeros follow the end, but the file ends in zeros too or leaves little room.
 * - `short`: the zeros start well before the end, as if a shorter file had taken the block.
 * - `blank`: the whole block is zeros.
 * - `dirty`: something else follows the end.
 */
export type Padding = "exact" | "clean" | "short" | "blank" | "dirty";

/** Fewer zeros than this end many blocks by chance. */
export const LEAST_TELLING = 4;
/** Many formats end in up to so many zeros. */
export const FEW_ZEROS = 32;

export function paddingOf(block: Uint8Array, used: number): Padding {
  if (!isZero(block, used)) return "dirty";
  if (block[used - 1] !== 0) return block.length - used >= LEAST_TELLING ? "exact" : "clean";
  if (isZero(block, 0, used)) return "blank";
  return used > FEW_ZEROS && isZero(block, used - FEW_ZEROS, used) ? "short" : "clean";
}
