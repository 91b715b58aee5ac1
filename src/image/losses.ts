import { mergeRanges, type Range, RangeSet } from "../util/ranges.js";
import { Retrier } from "./read-errors.js";
import { type ByteSource, Unreadable } from "./source.js";

const SECTOR = 512;
/** The kernel reads a page at a time, so one bad sector fails eight. */
const PAGE = 4096;
/** Each try of a bad sector can take seconds and harm the disk. After this many in a row, only samples are tried. */
const DEAD_RUN = 4 * PAGE;
const SAMPLE_EVERY = 16 * PAGE;

/** A source that never fails to be read: what it does not have reads as zeros, and is recorded. */
export class TolerantSource implements ByteSource {
  readonly size: number;
  /** What was known to be missing beforehand. */
  readonly #absent: RangeSet;
  #failed = new RangeSet();
  #unreported: Range[] = [];
  /** For a source of the caller's own, which reports its errors as Node does. */
  readonly #retrier = new Retrier();

  constructor(
    private readonly source: ByteSource,
    absent: readonly Range[] = [],
  ) {
    this.size = source.size;
    this.#absent = new RangeSet([...absent, ...(source.missing?.() ?? [])]);
  }

  get absent(): readonly Range[] {
    return this.#absent.ranges;
  }

  /** The ranges that gave read errors. */
  get failed(): readonly Range[] {
    return this.#failed.ranges;
  }

  missingIn(start: number, end: number): Range[] {
    const absent = this.#absent.within(start, end);
    return this.#failed.touches(start, end) ? mergeRanges([...absent, ...this.#failed.within(start, end)]) : absent;
  }

  /** Takes in what another thread found, so that no sector is tried twice. */
  learn(failed: readonly Range[]): void {
    const news = failed.filter(({ start, end }) => this.#failed.gaps(start, end).length > 0);
    if (news.length > 0) this.#failed = new RangeSet([...this.#failed.ranges, ...news]);
  }

  /** The errors met since the last call. */
  takeNews(): Range[] {
    return this.#unreported.splice(0);
  }

  read(into: Uint8Array, position: number): void {
    const end = position + into.length;
    if (!this.#absent.touches(position, end) && !this.#failed.touches(position, end)) {
      if (!this.#tryRead(into, position)) this.#narrowDown(into, position);
      return;
    }
    let at = position;
    for (const gap of [...this.missingIn(position, end), { start: end, end }]) {
      const part = into.subarray(at - position, gap.start - position);
      if (part.length > 0 && !this.#tryRead(part, at)) this.#narrowDown(part, at);
      if (gap.end > gap.start) into.fill(0, gap.start - position, gap.end - position);
      at = gap.end;
    }
  }

  #tryRead(into: Uint8Array, position: number): boolean {
    try {
      this.#retrier.run(() => this.source.read(into, position));
      return true;
    } catch (error) {
      if (error instanceof Unreadable) return false;
      throw error;
    }
  }

  #narrowDown(into: Uint8Array, position: number): void {
    const end = position + into.length;
    const bad: Range[] = [];
    const attempt = (from: number, to: number): boolean => {
      const [start, stop] = [Math.max(position, from), Math.min(end, to)];
      return start >= stop || this.#tryRead(into.subarray(start - position, stop - position), start);
    };
    const first = position - (position % PAGE);
    let badRun = this.#failed.touches(first - 1) ? DEAD_RUN : 0;
    for (let page = first; page < end; page += PAGE) {
      if (badRun >= DEAD_RUN) {
        // Sample ahead for the end of the dead zone, then work back to its last bad sector.
        let good = page;
        do good = Math.min(good + SAMPLE_EVERY, Math.ceil(end / SECTOR) * SECTOR);
        while (!attempt(good - SECTOR, good) && good < end);
        let edge = good;
        while (edge > page && attempt(edge - SECTOR, edge)) edge -= SECTOR;
        bad.push({ start: page, end: edge });
        [badRun, page] = [0, good - PAGE];
      } else if (attempt(page, page + PAGE)) badRun = 0;
      else {
        for (let sector = page; sector < page + PAGE; sector += SECTOR) {
          const isGood = attempt(sector, sector + SECTOR);
          badRun = isGood ? 0 : badRun + SECTOR;
          if (!isGood) bad.push({ start: sector, end: sector + SECTOR });
        }
      }
    }
    const ranges = mergeRanges(bad.map((range) => ({ start: range.start, end: Math.min(range.end, this.size) })));
    for (const range of ranges) into.fill(0, Math.max(0, range.start - position), Math.min(end, range.end) - position);
    this.#unreported.push(...ranges);
    this.learn(ranges);
  }

  nextData(position: number): number {
    const from = this.#absent.endOf(position);
    try {
      return from >= this.size ? Infinity : this.#retrier.run(() => this.source.nextData?.(from) ?? from);
    } catch (error) {
      if (error instanceof Unreadable) return from;
      throw error;
    }
  }
}
