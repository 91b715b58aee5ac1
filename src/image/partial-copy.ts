import { type Range, RangeSet } from "../util/ranges.js";
import type { NamedSource } from "./containers/container.js";
import { Unreadable } from "./source.js";

/** A file of which only the ranges in `copied` hold what they should. */
export function partialCopy(file: NamedSource, copied: readonly Range[]): NamedSource {
  const gaps = new RangeSet(new RangeSet(copied).gaps(0, file.size));
  return {
    path: file.path,
    size: file.size,
    read(into, position) {
      if (gaps.touches(position, position + into.length)) throw new Unreadable("ddrescue has not copied it");
      file.read(into, position);
    },
    nextData: (position) => file.nextData?.(position) ?? position,
    missing: () => gaps.ranges,
  };
}
