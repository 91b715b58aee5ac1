import { firstIndex } from "../../../util/collections.js";
import { type Range, RangeSet } from "../../../util/ranges.js";
import { Table } from "../../../util/table.js";

/**
 * What a block that should hold something known turned out to hold. Zeros can be a file's own, so they say little. A last
 * block that is `unpadded` breaks only a habit, so it raises a doubt and proves nothing.
 */
export const BlockFate = { survived: 0, short: 1, zeros: 2, unpadded: 3, overwritten: 4 } as const;

/** So many in a row are no accident of one file. */
const CONVINCING_RUN = 3;

export interface Areas {
  /** Everything in it that can be checked was overwritten. */
  overwritten: RangeSet;
  /** From something that was overwritten to the nearest things that were not. */
  doubtful: RangeSet;
  /** The same around any block that is not as expected, however little that says. */
  disturbed: RangeSet;
}

/** Finds writes that nothing accounts for, such as those of `dd`, from the blocks whose content can be checked. */
export class OverwrittenAreas {
  readonly #table = new Table({ address: Float64Array, fate: Uint8Array, deleted: Uint8Array });

  constructor(private readonly blockSize: number) {}

  /** A deleted file's block may have been reused in the ordinary way, which says nothing about live files. */
  add(address: number, fate: number, deleted = false): void {
    this.#table.push({ address, fate, deleted: Number(deleted) });
  }

  /** `covered` are the ranges of later volumes. One in which nothing survived may be an image, which was written whole. */
  areas(covered: readonly Range[]): { live: Areas; deleted: Areas } {
    const sorted = this.#table.sortedBy("address");
    const survivors = sorted.address.filter((_, index) => sorted.fate[index] === BlockFate.survived);
    const flashed = covered.filter(
      ({ start, end }) => (survivors[firstIndex(survivors.length, (at) => survivors[at]! >= start)] ?? end) >= end,
    );
    const areasFor = (deleted: boolean): Areas => {
      const overwritten: Range[] = [];
      const doubtful = [...flashed];
      const disturbed: Range[] = [];
      let isDisturbed = false;
      let run = { start: 0, end: 0, count: 0, worst: 0 };
      let lastSurvivor = -Infinity;
      const closeRun = (nextSurvivor: number): void => {
        if (isDisturbed) disturbed.push({ start: lastSurvivor, end: nextSurvivor });
        isDisturbed = false;
        if (run.worst > BlockFate.zeros || run.count >= CONVINCING_RUN)
          doubtful.push({ start: lastSurvivor, end: nextSurvivor });
        if (run.worst === BlockFate.overwritten && run.count >= CONVINCING_RUN)
          overwritten.push({ start: run.start, end: run.end });
        run = { start: 0, end: 0, count: 0, worst: 0 };
      };
      sorted.address.forEach((address, index) => {
        const fate = sorted.fate[index]!;
        if (fate === BlockFate.survived) {
          if (isDisturbed) closeRun(address);
          lastSurvivor = address + this.blockSize;
          return;
        }
        isDisturbed = true;
        if (fate !== BlockFate.short && (deleted || !sorted.deleted[index]) && address + this.blockSize > run.end) {
          if (run.count++ === 0) run.start = address;
          run.end = address + this.blockSize;
          run.worst = Math.max(run.worst, fate);
        }
      });
      closeRun(Infinity);
      return {
        overwritten: new RangeSet(overwritten),
        doubtful: new RangeSet(doubtful),
        disturbed: new RangeSet(disturbed),
      };
    };
    return { live: areasFor(false), deleted: areasFor(true) };
  }
}
