// Reads an array, whoever described it: md, LVM, the user or the findings.
import { isZero } from "../../../format/bytes.js";
import { type Cell, type Striping, stripingOf } from "../../../format/storage/raid-layouts.js";
import { countOf } from "../../../util/collections.js";
import { mergeRanges, type Range, RangeSet, totalLength } from "../../../util/ranges.js";
import { type Below, type LayerSource, type Part, shifted } from "../layer-source.js";
import type { RaidArray } from "../layout-types.js";
import { addInto, type Recipe, recipeFor } from "./parity.js";

/** How much parity is worked through at a time. */
const PIECE_SIZE = 256 * 1024;
/** Past so many gaps in one range, the rest of it counts as missing. */
const MAX_GAPS = 2 ** 20;

/** How some bytes of the array are got: from position `at` of the members in `recipe`, which is null if they are lost. */
interface Step {
  offset: number;
  length: number;
  at: number;
  recipe: Recipe | null;
  isRebuilt?: boolean;
  isStale?: boolean;
}

/** Whether two geometries take any of these bytes from different places. */
export function differs(array: RaidArray, rival: RaidArray, shift: number, start: number, end: number): boolean {
  const [own, other] = [stripingOf(array)!, stripingOf(rival)!];
  const addressOf = ({ members }: RaidArray, { copies: [copy] }: Cell): number | undefined =>
    members[copy![0]] ? members[copy![0]]!.address + copy![1] : undefined;
  for (let position = start; position < Math.min(end, own.size);) {
    if (position + shift < 0 || position + shift >= other.size) return true;
    const [a, b] = [own.locate(position), other.locate(position + shift)];
    if (addressOf(array, a) !== addressOf(rival, b)) return true;
    position += Math.min(a.length, b.length);
  }
  return false;
}

export class RaidVolume implements LayerSource {
  readonly size: number;
  readonly footing: Range[];
  readonly #striping: Striping;
  #scratch: { sum: Uint8Array; chunk: Uint8Array } | undefined;
  #known: { failed: readonly Range[]; gaps: RangeSet[] } | undefined;

  constructor(
    private readonly below: Below,
    private readonly array: RaidArray,
  ) {
    this.#striping = stripingOf(array)!;
    this.size = this.#striping.size;
    this.footing = array.members.flatMap((member) =>
      member ? { start: member.address, end: member.address + member.size } : [],
    );
  }

  /** What each member cannot give. */
  get #gaps(): RangeSet[] {
    const { below, array } = this;
    if (this.#known?.failed !== below.failed) {
      const gaps = array.sizes.map((end, role) => {
        const { address = 0, size = 0, unwritten = [] } = array.members[role] ?? {};
        return new RangeSet([
          ...shifted(below.missingIn(address, address + size), -address),
          ...unwritten,
          { start: size, end },
        ]);
      });
      this.#known = { failed: below.failed, gaps };
    }
    return this.#known.gaps;
  }

  *#steps(start: number, end: number): Generator<Step> {
    const gaps = this.#gaps;
    for (let offset = start; offset < end;) {
      const cell = this.#striping.locate(offset);
      const length = Math.min(cell.length, end - offset);
      const [role, at] = cell.copies[0]!;
      if (!gaps[role]!.touches(at, at + length) && !this.#isStale(role))
        yield { offset, length, at, recipe: [[role, 1]] };
      else {
        const sources = cell.row ? gaps.map((_, other) => [other, at] as const) : cell.copies;
        const edges = sources.flatMap(([other, from]) =>
          gaps[other]!.within(from, from + length).flatMap((gap) => [gap.start - from, gap.end - from]),
        );
        let skip = 0;
        for (const edge of new Set([...edges, length].filter(Boolean).sort((a, b) => a - b))) {
          yield { offset: offset + skip, length: edge - skip, ...this.#detour(cell, skip, gaps) };
          skip = edge;
        }
      }
      offset += length;
    }
  }

  #isStale(role: number): boolean {
    return this.array.members[role]?.isStale ?? false;
  }

  /** Another copy or parity, and only then what a stale member has. */
  #detour({ copies, row }: Cell, skip: number, gaps: readonly RangeSet[]): Omit<Step, "offset" | "length"> {
    const [wanted, at] = [copies[0]![0], copies[0]![1] + skip];
    for (const isStale of [false, true]) {
      const isLost = (role: number, position = at): boolean =>
        gaps[role]!.touches(position) || (!isStale && this.#isStale(role));
      const copy = copies.find(([role, from]) => !isLost(role, from + skip));
      if (copy) return { at: copy[1] + skip, recipe: [[copy[0], 1]], isStale };
      const recipe = row && recipeFor(wanted, row, isLost);
      if (recipe) return { at, recipe, isRebuilt: true, isStale };
    }
    return { at, recipe: null };
  }

  /** The result lasts until the next call. */
  #sum(recipe: Recipe, at: number, length: number): Uint8Array {
    const { sum, chunk } = (this.#scratch ??= { sum: new Uint8Array(PIECE_SIZE), chunk: new Uint8Array(PIECE_SIZE) });
    const [total, piece] = [sum.subarray(0, length).fill(0), chunk.subarray(0, length)];
    for (const [role, factor] of recipe) {
      this.below.read(piece, this.array.members[role]!.address + at);
      addInto(total, piece, factor);
    }
    return total;
  }

  read(into: Uint8Array, position: number): void {
    // A sector that turns out bad changes the plan.
    for (let failed; failed !== this.below.failed;) {
      failed = this.below.failed;
      for (const { offset, length, at, recipe, isRebuilt } of this.#steps(position, position + into.length)) {
        const piece = into.subarray(offset - position, offset - position + length);
        if (!recipe) piece.fill(0);
        else if (!isRebuilt) this.below.read(piece, this.array.members[recipe[0]![0]]!.address + at);
        else
          for (let done = 0; done < length; done += PIECE_SIZE)
            piece.set(this.#sum(recipe, at + done, Math.min(PIECE_SIZE, length - done)), done);
      }
    }
  }

  *parts(start: number, end: number): Generator<Part> {
    for (const { offset, length, at, recipe, isRebuilt } of this.#steps(start, end)) {
      const address = recipe && this.array.members[recipe[0]![0]]!.address + at;
      yield { offset, length, address, ...(isRebuilt && { rebuilt: true }) };
    }
  }

  missingIn(start: number, end: number): Range[] {
    if (countOf(this.#gaps, ({ ranges }) => ranges.length > 0) <= this.#striping.redundancy) return [];
    const lost: Range[] = [];
    for (const range of this.#atRisk(start, end)) {
      for (const { offset, length, recipe } of this.#steps(range.start, range.end)) {
        if (lost.length === MAX_GAPS) return mergeRanges([...lost, { start: offset, end }]);
        if (!recipe) lost.push({ start: offset, end: offset + length });
      }
    }
    return mergeRanges(lost);
  }

  /** Narrows a range to the rows in which more members have gaps than can be spared. */
  #atRisk(start: number, end: number): Range[] {
    const { width, redundancy } = this.#striping;
    if (!width) return [{ start, end }];
    const [first, last] = [this.#rowStart(start / width), this.#rowStart(end / width) + this.#rowHeight];
    const gaps = this.#gaps.map((set) => set.within(first, last)).sort((a, b) => totalLength(b) - totalLength(a));
    const rows = gaps
      .slice(redundancy)
      .flat()
      .map((gap) => ({
        start: this.#rowStart(gap.start) * width,
        end: (this.#rowStart(gap.end) + this.#rowHeight) * width,
      }));
    return new RangeSet(rows).within(start, end);
  }

  get #rowHeight(): number {
    return this.array.level === 1 ? 512 : this.array.chunkSize;
  }

  #rowStart(at: number): number {
    return Math.floor(at / this.#rowHeight) * this.#rowHeight;
  }

  isDoubted(start: number, end: number): boolean {
    const { array } = this;
    const { isDoubtful, rivals = [], syncedSize = Infinity, checksParity } = array;
    if (isDoubtful || rivals.some((rival) => differs(array, rival.array, rival.shift, start, end))) return true;
    for (const { offset, length, at, isRebuilt, isStale } of this.#steps(start, end)) {
      if (isStale || (isRebuilt && at + length > syncedSize)) return true;
      if (checksParity && !this.#parityHolds(offset, at, length)) return true;
    }
    return false;
  }

  #parityHolds(offset: number, at: number, length: number): boolean {
    const { data, p } = this.#striping.locate(offset).row!;
    const recipe: Recipe = [...data, p!].map((role) => [role, 1]);
    for (let done = 0; done < length; done += PIECE_SIZE)
      if (!isZero(this.#sum(recipe, at + done, Math.min(PIECE_SIZE, length - done)))) return false;
    return true;
  }

  nextData(position: number): number {
    const { width } = this.#striping;
    if (!width) return position;
    const at = this.#rowStart(position / width);
    const next = Math.min(
      ...this.footing.map(({ start, end }) => (start + at < end ? this.below.nextData(start + at) - start : Infinity)),
    );
    return Math.max(position, this.#rowStart(next) * width);
  }
}
