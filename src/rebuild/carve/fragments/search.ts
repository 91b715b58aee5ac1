import { isZero } from "../../../format/bytes.js";
import { walkContent } from "../../../format/content/detect.js";
import type { Checkpoint, Fault, Follower } from "../../../format/content/following/checkpoint.js";
import { spliceOf } from "../../../format/content/following/splice.js";
import { roundUp } from "../../../format/content/walking.js";
import { modulo } from "../../../util/collections.js";
import type { Budget } from "../../../util/limits.js";
import { type Range, totalLength } from "../../../util/ranges.js";
import { type Gaps, nearest } from "./gaps.js";
import { type Pages, Trial } from "./trial.js";

/** For one fault: the places tried as the end of a piece, as the start of the next, and as its next record. */
const [MAX_CUTS, MAX_STARTS, MAX_RECORDS] = [8, 512, 32];
/** What any try counts as, besides the bytes that it reads. */
const TRY_COST = 4096;

/** The blocks of a file, in its order. */
export interface Join {
  ranges: Range[];
  size: number;
}

/** Where a search looks. */
export interface Ground {
  pages: Pages;
  gaps: Gaps;
  blockSize: number;
  recordsOf(follower: Follower): ReadonlyMap<number, readonly number[]>;
}

/** The first `length` bytes of some ranges. */
function cutAt(ranges: readonly Range[], length: number): Range[] {
  return ranges.flatMap(({ start, end }) => {
    const taken = Math.min(end - start, length);
    length -= taken;
    return taken > 0 ? [{ start, end: start + taken }] : [];
  });
}

/** Looks for the rest of one file. The last range of each try runs on to the end of its gap. */
export class JoinSearch {
  readonly #found: Join[] = [];
  /** Tries whose last piece no check has spoken for yet. They are many, so they wait for the others. */
  readonly #unproven: [Range[], Fault][] = [];
  /** Whether a try failed for want of another piece. */
  wantsMore = false;

  constructor(
    private readonly ground: Ground,
    private readonly follower: Follower,
    private readonly maxPieces: number,
    private readonly work: Budget,
  ) {}

  async from(head: number): Promise<Join | null> {
    const gap = this.ground.gaps.around(head);
    if (gap) await this.#follow([{ start: head, end: gap.end }], this.follower.first);
    for (const [ranges, fault] of this.#unproven) if (!this.#isOver()) await this.#mend(ranges, fault);
    const isSure = this.follower.hasChecksums || !this.#isOver();
    return isSure && this.#found.length === 1 ? this.#found[0]! : null;
  }

  #isOver(): boolean {
    return this.work.left < 0 || this.ground.pages.isSpent || this.#found.length > (this.follower.hasChecksums ? 0 : 1);
  }

  #open(ranges: readonly Range[]): Trial {
    return new Trial(this.ground.pages, this.work, ranges);
  }

  async #follow(ranges: Range[], checkpoint: Checkpoint): Promise<void> {
    this.work.spend(TRY_COST);
    const outcome = checkpoint(this.#open(ranges), (bytes) => void this.work.spend(bytes));
    if (outcome === "whole") return this.#accept(ranges);
    if (outcome === "lost") return;
    if (ranges.length === this.maxPieces) this.wantsMore = true;
    else if (outcome.after < totalLength(ranges.slice(0, -1))) this.#unproven.push([ranges, outcome]);
    else await this.#mend(ranges, outcome);
  }

  /** Tries another piece from somewhere within the part that failed. */
  async #mend(ranges: readonly Range[], fault: Fault): Promise<void> {
    const { blockSize } = this.ground;
    const first = roundUp(Math.max(fault.after, totalLength(ranges.slice(0, -1))) + 1, blockSize);
    const last = Math.floor(Math.min(fault.latest, totalLength(ranges)) / blockSize) * blockSize;
    if (first > last) return;
    if (fault.next !== undefined) await this.#toRecords(ranges, fault, fault.next, { start: first, end: last });
    for (const cut of this.#cuts(ranges, fault, first, last)) await this.#toEdges(cutAt(ranges, cut), fault);
  }

  /** Where the last range is likely to stop being the file's: where something else starts, or just before a fault. */
  #cuts(ranges: readonly Range[], fault: Fault, first: number, last: number): Set<number> {
    const { gaps, blockSize } = this.ground;
    const size = totalLength(ranges);
    const shift = ranges.at(-1)!.end - size;
    const cuts = gaps.edgesWithin(first + shift, last + shift, MAX_CUTS).map((address) => address - shift);
    if (fault.isSharp || last === size) cuts.unshift(last);
    if (fault.isSharp && last > first) cuts.push(last - blockSize);
    return new Set(cuts);
  }

  async #toEdges(before: readonly Range[], fault: Fault): Promise<void> {
    const { gaps, blockSize } = this.ground;
    const [cut, from] = [totalLength(before), before.at(-1)!.end];
    const checkpoint = fault.resume(cut);
    for (const start of nearest(gaps.starts, from, MAX_STARTS)) {
      if (this.#isOver()) return;
      const gap = start === from ? null : gaps.around(start, before);
      // Zeros decode as anything, at length.
      if (!gap || isZero(this.#open([{ start, end: gap.end }]).bytes(0, blockSize))) continue;
      await this.#follow([...before, { start, end: gap.end }], checkpoint);
    }
  }

  /** A record that could be the one at `next` says where the next piece lies, though not where it starts. */
  async #toRecords(ranges: readonly Range[], fault: Fault, next: number, cuts: Range): Promise<void> {
    const { gaps, blockSize } = this.ground;
    const sure = cutAt(ranges, cuts.start);
    const records = this.ground.recordsOf(this.follower).get(modulo(ranges[0]!.start + next, blockSize)) ?? [];
    for (const record of nearest(records, sure.at(-1)!.end, MAX_RECORDS)) {
      const gap = gaps.around(record, sure);
      if (!gap || this.#isOver()) continue;
      const first = Math.max(cuts.start, gap.start - record + next);
      const joinedAt = (cut: number): Range[] => [...cutAt(ranges, cut), { start: record - next + cut, end: gap.end }];
      let [least, most] = [first, cuts.end];
      if (fault.sum && first <= most) {
        const steps = { first, last: most, step: blockSize };
        const cut = spliceOf(this.#open(ranges), this.#open(joinedAt(first)), fault.sum, steps);
        if (cut === null) continue;
        least = most = cut;
      }
      for (let cut = most; cut >= least && !this.#isOver(); cut -= blockSize) {
        const before = cutAt(ranges, cut);
        const rest = gaps.around(record - next + cut, before);
        this.work.spend(TRY_COST);
        if (rest && rest.end > record && record - next + cut !== before.at(-1)!.end)
          await this.#follow([...before, { start: record - next + cut, end: rest.end }], fault.resume(cut));
      }
    }
  }

  /** The format's own walk has the last word, and the file must end in padding. */
  async #accept(tried: readonly Range[]): Promise<void> {
    if (tried.length === 1) return;
    const content = this.#open(tried);
    const walk = await walkContent(content);
    if (!walk?.complete || (this.follower.hasChecksums && walk.checksums !== "passed")) return;
    const end = roundUp(walk.length, this.ground.blockSize);
    if (!isZero(content.bytes(walk.length, end - walk.length)) || this.#isOver()) return;
    this.#found.push({ ranges: cutAt(tried, end), size: walk.length });
  }
}
