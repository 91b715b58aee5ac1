import { mergeRanges, type Range, RangeSet } from "../../util/ranges.js";
import type { Device, Footprint } from "./foreign.js";

export const SECTOR = 512;
export const KIB = 1024;
export const MIB = 1024 * KIB;

/** Some 100 MB of memory. If more remain after merging, the records are taken for forged and not believed. */
const MAX_RANGES = 2_000_000;

/** Gives up on a format's allocation records. `footprint` catches it. */
export function expectSound(condition: boolean): asserts condition {
  if (!condition) throw new RangeError("unsound allocation records");
}

export function isPowerOfTwo(value: number, least: number, most: number): boolean {
  return value >= least && value <= most && Number.isInteger(Math.log2(value));
}

export function roundUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}

/** Ranges of one device, clipped and merged as they arrive. */
export class Tally {
  #ranges: Range[] = [];

  constructor(readonly size: number) {}

  add(position: number, length: number): void {
    const start = Math.max(position, 0);
    const end = Math.min(position + length, this.size);
    if (!(start < end)) return;
    const last = this.#ranges.at(-1);
    if (last && start >= last.start && start <= last.end) {
      last.end = Math.max(last.end, end);
      return;
    }
    if (this.#ranges.length >= MAX_RANGES) {
      this.#ranges = this.merged();
      expectSound(this.#ranges.length < MAX_RANGES / 2);
    }
    this.#ranges.push({ start, end });
  }

  /** Adds what `ranges` has and `except` has not. */
  addExcept(ranges: Tally, except: Tally): void {
    const excepted = new RangeSet(except.#ranges);
    for (const { start, end } of ranges.merged()) {
      for (const gap of excepted.gaps(start, end)) this.add(gap.start, gap.end - gap.start);
    }
  }

  merged(): Range[] {
    return mergeRanges(this.#ranges);
  }
}

export interface Tallies {
  written: Tally;
  perhapsWiped: Tally;
  perhapsUsed: Tally;
}

/**
 * Builds a footprint from the ranges that `fill` reports.
 * If `fill` fails, what it found so far stands, and the format may have used anything else.
 */
export function footprint(name: string, device: Device, fill: (tallies: Tallies) => void): Footprint {
  const { size } = device;
  const tallies = { written: new Tally(size), perhapsWiped: new Tally(size), perhapsUsed: new Tally(size) };
  try {
    fill(tallies);
  } catch {
    tallies.perhapsUsed = new Tally(size);
    tallies.perhapsUsed.add(0, size);
  }
  return {
    name,
    written: tallies.written.merged(),
    perhapsWiped: tallies.perhapsWiped.merged(),
    perhapsUsed: tallies.perhapsUsed.merged(),
  };
}
