import { type Range, RangeSet } from "../util/ranges.js";
import type { History } from "./history.js";
import { showsUse, structuresOf } from "./volume-structures.js";

/** Gives the parts of a range that an ext volume has written its own structures to. */
export function structureWrites(history: History): (start: number, end: number) => Range[] {
  const { offset, blockSize } = history.volume;
  const structures = [...structuresOf(history)];
  const written = new RangeSet(structures.filter((one) => one.written));
  const reserved = new RangeSet(structures.filter((one) => !one.written));
  return (start, end) => {
    const writes = written.within(start, end);
    for (const part of reserved.within(start, end)) {
      for (let block = part.start - ((part.start - offset) % blockSize); block < part.end; block += blockSize) {
        if (showsUse(history, block))
          writes.push({ start: Math.max(start, block), end: Math.min(end, block + blockSize) });
      }
    }
    return writes;
  };
}
