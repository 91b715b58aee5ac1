// Which disk has which role in an array, and how its parity goes round.
import { parityCount, type RaidLevel, rowOf } from "../../format/storage/raid-layouts.js";
import { modulo } from "../../util/collections.js";
import type { Alignment } from "./alignments.js";

/** A geometry that agrees with so many fewer landmarks than the best still fits. */
export const MARGIN = 1;
/** If more fit than this, the landmarks have settled nothing. */
export const MAX_FITS = 512;

/** A level, a layout and a number of members, of which one can be missing. */
export interface Scheme {
  level: RaidLevel;
  layout: number;
  count: number;
}

export interface Fit extends Scheme {
  alignment: Alignment;
  /** The number that the volume's first row has in the array, modulo `count`. */
  turn: number;
  /** The disk in each role. One past the last disk is the missing one. */
  order: number[];
  /** The landmarks that lie where it puts them. */
  agreeing: number;
}

export function periodOf({ level, layout, count }: Scheme): number {
  return (level === 5 || level === 6) && layout < 4 ? count : 1;
}

/** Keeps the fits that are within the margin of the best so far. */
export class BestFits {
  fits: Fit[] = [];
  best = 0;

  get least(): number {
    return this.fits.length < MAX_FITS ? Math.max(1, this.best - MARGIN) : this.best + 1;
  }

  add(fit: Fit): void {
    this.best = Math.max(this.best, fit.agreeing);
    this.fits = [...this.fits.filter(({ agreeing }) => agreeing >= this.best - MARGIN), fit];
  }
}

/** Tries every order, but leaves each as soon as it cannot reach the best. `fixed` is an order that the user gave. */
export function findOrders(
  alignment: Alignment,
  scheme: Scheme,
  diskCount: number,
  found: BestFits,
  fixed?: readonly number[],
): void {
  const { level, layout, count } = scheme;
  const rows = Array.from({ length: count }, (_, index) => rowOf(level, layout, count, index));
  // Only with one parity is the XOR of the disks the missing member.
  const hits = alignment.hits.filter(({ disk }) => disk < diskCount || (count > diskCount && parityCount(level) === 1));
  for (let turn = 0; turn < periodOf(scheme) && hits.length >= found.least; turn++) {
    const tally = rows.map(() => new Array<number>(count).fill(0));
    for (const { row, column, disk } of hits) tally[rows[modulo(row + turn, count)]!.data[column]!]![disk]!++;
    const mostFrom = (role: number): number => tally.slice(role).reduce((sum, counts) => sum + Math.max(...counts), 0);
    const ceilings = Array.from({ length: count + 1 }, (_, role) => mostFrom(role));
    const extend = (order: number[], agreeing: number): void => {
      const role = order.length;
      if (agreeing + ceilings[role]! < found.least) return;
      if (role === count) return found.add({ ...scheme, alignment, turn, order, agreeing });
      const disks = fixed
        ? [fixed[role]!]
        : [...tally[role]!.keys()].sort((a, b) => tally[role]![b]! - tally[role]![a]!);
      for (const disk of disks) if (!order.includes(disk)) extend([...order, disk], agreeing + tally[role]![disk]!);
    };
    extend([], 0);
  }
}
