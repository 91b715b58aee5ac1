import { type Range, RangeSet } from "../../../util/ranges.js";
import type { History } from "../history/history.js";
import { showsUse, structuresOf } from "../structures.js";

/** The blocks of a range that a volume set aside, and shows that it wrote. */
export function usedWithin(history: History, reserved: RangeSet, start: number, end: number): Range[] {
  const { offset, blockSize } = history.volume;
  const used: Range[] = [];
  for (const part of reserved.within(start, end)) {
    for (let block = part.start - ((part.start - offset) % blockSize); block < part.end; block += blockSize) {
      if (showsUse(history, block)) used.push({ start: Math.max(start, block), end: Math.min(end, block + blockSize) });
    }
  }
  return used;
}

/** Gives the parts of a range that an ext volume has written its own structures to. */
export function structureWrites(history: History): (start: number, end: number) => Range[] {
  const structures = [...structuresOf(history)];
  const written = new RangeSet(structures.filter((one) => one.written));
  const reserved = new RangeSet(structures.filter((one) => !one.written));
  return (start, end) => written.within(start, end).concat(usedWithin(history, reserved, start, end));
}
