import type { Follower } from "../../../format/content/following/checkpoint.js";
import type { Content } from "../../../format/content/format.js";
import { addTo, modulo } from "../../../util/collections.js";
import type { Range } from "../../../util/ranges.js";

const MAX_RECORDS = 2 ** 20;

/**
 * The addresses of a format's records in the tails of files, in order, by their remainder to the block size.
 * A part that states its length says at which remainder the next record must lie.
 */
export function recordsInTails(
  follower: Follower,
  tails: readonly Range[],
  blockSize: number,
  open: (range: Range) => Content,
): Map<number, number[]> {
  const addresses = new Set<number>();
  for (const tail of tails) {
    for (const position of follower.recordsIn?.(open(tail)) ?? []) {
      if (addresses.size >= MAX_RECORDS) break;
      addresses.add(tail.start + position);
    }
  }
  const records = new Map<number, number[]>();
  for (const address of [...addresses].sort((a, b) => a - b)) addTo(records, modulo(address, blockSize), address);
  return records;
}
