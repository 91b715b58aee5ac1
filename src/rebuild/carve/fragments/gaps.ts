import { firstIndex } from "../../../util/collections.js";
import { type Range, RangeSet } from "../../../util/ranges.js";

/** The `count` sorted addresses around one, nearest first. Allocators go forward, so the way back counts as longer. */
export function nearest(addresses: readonly number[], to: number, count: number): number[] {
  const found: number[] = [];
  let after = firstIndex(addresses.length, (index) => addresses[index]! >= to);
  for (let before = after - 1; found.length < count && (before >= 0 || after < addresses.length);) {
    const isForward = (addresses[after] ?? Infinity) - to <= 4 * (to - (addresses[before] ?? -Infinity));
    found.push(addresses[isForward ? after++ : before--]!);
  }
  return found;
}

const sorted = (addresses: readonly number[]): number[] => [...new Set(addresses)].sort((a, b) => a - b);

/** The space that no file explains, and the places in it where a piece of a file is likely to start or end. */
export class Gaps {
  readonly #ranges: Range[];
  readonly #edges: number[];
  /** The edges at which no other file starts. */
  readonly starts: number[];

  constructor(free: readonly Range[], explained: Iterable<Range>, edges: readonly number[], heads: readonly number[]) {
    const taken = new RangeSet(explained);
    this.#ranges = free.flatMap(({ start, end }) => taken.gaps(start, end)).sort((a, b) => a.start - b.start);
    this.#edges = sorted([...this.#ranges.map(({ start }) => start), ...edges, ...heads]);
    const isHead = new Set(heads);
    this.starts = this.#edges.filter((address) => !isHead.has(address) && this.around(address));
  }

  #indexOf(address: number): number {
    return firstIndex(this.#ranges.length, (index) => this.#ranges[index]!.end > address);
  }

  /** The gap that holds an address, less the ranges that are `used`. */
  around(address: number, used: readonly Range[] = []): Range | null {
    const gap = this.#ranges[this.#indexOf(address)];
    if (!gap || gap.start > address) return null;
    let { start, end } = gap;
    for (const range of used) {
      if (range.end <= address) start = Math.max(start, range.end);
      else if (range.start > address) end = Math.min(end, range.start);
      else return null;
    }
    return { start, end };
  }

  /** The first `count` edges from `first` up to `last`. */
  edgesWithin(first: number, last: number, count: number): number[] {
    const index = firstIndex(this.#edges.length, (at) => this.#edges[at]! >= first);
    return this.#edges.slice(index, index + count).filter((address) => address <= last);
  }

  /** Takes out a range that lies within one gap. */
  take({ start, end }: Range): void {
    const index = this.#indexOf(start);
    const gap = this.#ranges[index]!;
    const rest = [
      { start: gap.start, end: start },
      { start: end, end: gap.end },
    ];
    this.#ranges.splice(index, 1, ...rest.filter((range) => range.end > range.start));
    const at = firstIndex(this.starts.length, (one) => this.starts[one]! >= end);
    if (end < gap.end && this.starts[at] !== end) this.starts.splice(at, 0, end);
  }
}
