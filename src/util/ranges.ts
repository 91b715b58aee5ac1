import { firstIndex } from "./collections.js";

/** From `start` up to, but not including, `end`. */
export interface Range {
  start: number;
  end: number;
}

/** The same points as sorted ranges that do not touch. */
export function mergeRanges(ranges: Iterable<Range>): Range[] {
  const merged: Range[] = [];
  for (const { start, end } of [...ranges].sort((a, b) => a.start - b.start)) {
    if (end <= start) continue;
    const last = merged.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else merged.push({ start, end });
  }
  return merged;
}

export function totalLength(ranges: Iterable<Range>): number {
  let total = 0;
  for (const { start, end } of ranges) total += end - start;
  return total;
}

/** Ranges that are merged and sorted, for quick look-ups. */
export class RangeSet {
  readonly ranges: readonly Range[];

  constructor(ranges: Iterable<Range> = []) {
    this.ranges = mergeRanges(ranges);
  }

  #firstEndingAfter(point: number): number {
    return firstIndex(this.ranges.length, (index) => this.ranges[index]!.end > point);
  }

  touches(start: number, end = start + 1): boolean {
    return (this.ranges[this.#firstEndingAfter(start)]?.start ?? Infinity) < end;
  }

  /** The end of the range that a point is in, or the point itself. */
  endOf(point: number): number {
    const range = this.ranges[this.#firstEndingAfter(point)];
    return range && range.start <= point ? range.end : point;
  }

  /** The parts of a range that are in the set. */
  within(start: number, end: number): Range[] {
    const parts: Range[] = [];
    for (let index = this.#firstEndingAfter(start); (this.ranges[index]?.start ?? Infinity) < end; index++) {
      const range = this.ranges[index]!;
      parts.push({ start: Math.max(start, range.start), end: Math.min(end, range.end) });
    }
    return parts;
  }

  /** The parts of a range that are not in the set. */
  gaps(start: number, end: number): Range[] {
    const gaps: Range[] = [];
    for (const part of this.within(start, end)) {
      if (part.start > start) gaps.push({ start, end: part.start });
      start = part.end;
    }
    if (start < end) gaps.push({ start, end });
    return gaps;
  }
}

/** Finds the things whose ranges hold a point, without asking each. They keep their order. */
export class RangeIndex<Item> {
  readonly #edges: number[];
  readonly #holders: Item[][];

  constructor(items: readonly Item[], rangeOf: (item: Item) => Range) {
    const ranges = items.map(rangeOf);
    this.#edges = [...new Set(ranges.flatMap(({ start, end }) => [start, end]))].sort((a, b) => a - b);
    this.#holders = this.#edges.map(() => []);
    ranges.forEach(({ start, end }, index) => {
      for (let at = this.#stretchAt(start); this.#edges[at]! < end; at++) this.#holders[at]!.push(items[index]!);
    });
  }

  #stretchAt(point: number): number {
    return firstIndex(this.#edges.length, (index) => this.#edges[index]! > point) - 1;
  }

  at(point: number): readonly Item[] {
    return this.#holders[this.#stretchAt(point)] ?? [];
  }
}
