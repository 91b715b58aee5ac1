import type { Image } from "../../image/image.js";
import type { Entry } from "../../rebuild/entry.js";
import { RangeSet } from "../../util/ranges.js";
import type { Outcome } from "../records/manifest.js";

export const CELLS = 256;
/** Only a whole volume is longer than this. Its chunks are not followed one by one. */
const MAX_EXACT = 2 ** 33;

/** How many bytes of one kind lie in each of a fixed number of equal parts of the disk. */
export class Lane {
  readonly bytes = new Float64Array(CELLS);
  readonly cellSize: number;

  constructor(private readonly image: Image) {
    this.cellSize = Math.max(1, image.size) / CELLS;
  }

  /** Takes addresses of the image, which differ from the disk's in a layer. */
  add(start: number, end: number): void {
    const { image } = this;
    if (image.regions.length === 1) return this.addOnDisk(start, end);
    if (end - start > MAX_EXACT) {
      for (const range of image.footprintOf({ start, end })) this.addOnDisk(range.start, range.end);
      return;
    }
    for (const origin of image.originsOf(start, end - start)) {
      const address = image.diskAddressOf(origin);
      if (address !== null) this.addOnDisk(address, address + origin.length);
    }
  }

  addOnDisk(start: number, end: number): void {
    const { cellSize, bytes } = this;
    for (let cell = Math.max(0, Math.floor(start / cellSize)); cell < CELLS && cell * cellSize < end; cell++)
      bytes[cell]! += Math.min(end, (cell + 1) * cellSize) - Math.max(start, cell * cellSize);
  }
}

/** Gathers where the files lay, in memory that does not grow with their number. */
export class DiskMap {
  readonly recovered: Lane;
  readonly overwritten: Lane;

  constructor(readonly image: Image) {
    this.recovered = new Lane(image);
    this.overwritten = new Lane(image);
  }

  addEntry({ type, runs, lost, reasons }: Entry, { output }: Outcome): void {
    if (type === "directory") return;
    if (lost.length === 0) {
      if (output !== null) for (const { address, length } of runs) this.recovered.add(address, address + length);
      return;
    }
    const losses = new RangeSet(lost);
    const wasOverwritten = reasons.some(({ code }) => code.startsWith("overwritten"));
    for (const { offset, length, address } of runs) {
      const shift = address - offset;
      if (output !== null)
        for (const { start, end } of losses.gaps(offset, offset + length))
          this.recovered.add(start + shift, end + shift);
      if (!wasOverwritten) continue;
      // What could not be read is lost too, but has a lane of its own.
      const unread = new RangeSet(this.image.missingIn(address, address + length));
      for (const loss of losses.within(offset, offset + length))
        for (const { start, end } of unread.gaps(loss.start + shift, loss.end + shift))
          this.overwritten.add(start, end);
    }
  }
}
