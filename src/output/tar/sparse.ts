import type { Run } from "../../rebuild/entry.js";
import type { Range } from "../../util/ranges.js";
import { BLOCK, wholeBlocks } from "./header.js";

/** The parts of a file to store. They are widened to tar's blocks, as readers disagree on where an odd one ends. */
export function storedRanges(size: number, runs: readonly Run[]): Range[] {
  const ranges: Range[] = [];
  for (const { offset, length } of runs) {
    const start = offset - (offset % BLOCK);
    const end = Math.min(size, wholeBlocks(offset + length));
    const last = ranges.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else if (start < end) ranges.push({ start, end });
  }
  return ranges;
}

/** What a member's data starts with in GNU's sparse form 1.0. An empty range marks the end of a last hole. */
export function sparseMap(size: number, ranges: readonly Range[]): Buffer {
  const all = ranges.at(-1)?.end === size ? ranges : [...ranges, { start: size, end: size }];
  const text = `${all.length}\n${all.map(({ start, end }) => `${start}\n${end - start}\n`).join("")}`;
  const map = Buffer.alloc(wholeBlocks(text.length));
  map.write(text, "latin1");
  return map;
}
