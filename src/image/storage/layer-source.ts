// What the reader of a layer provides, and what it may ask of the addresses below it.
import type { Range } from "../../util/ranges.js";

/** A source that never fails. What it does not have reads as zeros, and is known as missing once it has been tried. */
export interface Medium {
  readonly size: number;
  read(into: Uint8Array, position: number): void;
  nextData(position: number): number;
  missingIn(start: number, end: number): Range[];
}

export interface Below extends Medium {
  /** The read errors so far. It is another list after each new one. */
  readonly failed: readonly Range[];
  boundsAt(address: number): Range;
}

/** `length` bytes at `offset` in a layer come from `address`. That is null if they are stored nowhere. */
export interface Part {
  offset: number;
  length: number;
  address: number | null;
  /** They are worked out from the parity at that address, and the rest of its row. */
  rebuilt?: true;
  encrypted?: true;
}

export interface LayerSource extends Medium {
  /** The addresses that it is made from. */
  readonly footing: readonly Range[];
  parts(start: number, end: number): Iterable<Part>;
  /** Whether some of these bytes may not be the right ones, for a reason of this layer's own. */
  isDoubted?(start: number, end: number): boolean;
}

export function shifted(ranges: readonly Range[], by: number): Range[] {
  return ranges.map(({ start, end }) => ({ start: start + by, end: end + by }));
}

/** Reads parts that are stored as they are. */
export function readParts(below: Medium, parts: Iterable<Part>, into: Uint8Array, position: number): void {
  for (const { offset, length, address } of parts) {
    const piece = into.subarray(offset - position, offset - position + length);
    if (address === null) piece.fill(0);
    else below.read(piece, address);
  }
}

/** What is missing of a part that is stored as it is, by its place in the layer. */
export function missingOf(below: Medium, { offset, length, address }: Part): Range[] {
  if (address === null) return [{ start: offset, end: offset + length }];
  return shifted(below.missingIn(address, address + length), offset - address);
}
