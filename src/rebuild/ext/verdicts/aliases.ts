import { modulo } from "../../../util/collections.js";
import { mergeRanges, type Range, RangeSet } from "../../../util/ranges.js";

/** On a card whose addresses wrap round: the real bytes that two things were written to, so that one of them is gone. */
export class Aliases {
  readonly #shared: RangeSet;

  /** `used` are the ranges of the image that files and structures have. */
  constructor(
    used: Iterable<Range>,
    private readonly period: number,
  ) {
    const folded = mergeRanges(used)
      .flatMap((range) => this.#fold(range))
      .sort((a, b) => a.start - b.start);
    const shared: Range[] = [];
    let reached = 0;
    for (const { start, end } of folded) {
      if (start < reached) shared.push({ start, end: Math.min(end, reached) });
      reached = Math.max(reached, end);
    }
    this.#shared = new RangeSet(shared);
  }

  /** The real bytes behind a range. One that is longer than the card covers some of them twice. */
  #fold({ start, end }: Range): Range[] {
    const from = modulo(start, this.period);
    const to = from + end - start;
    const rounds = [0, 1, 2].map((round) => ({
      start: round === 0 ? from : 0,
      end: Math.min(this.period, to - round * this.period),
    }));
    return rounds.filter((part) => part.end > part.start);
  }

  touches(start: number, end: number): boolean {
    return this.#fold({ start, end }).some((part) => this.#shared.touches(part.start, part.end));
  }
}
