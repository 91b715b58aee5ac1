import type { Range } from "../util/ranges.js";

/** Anything that bytes can be read from, at any position. */
export interface ByteSource {
  readonly size: number;
  /** Fills `into` with the bytes from `position` on. The range lies within `size`. Throws if some cannot be read. */
  read(into: Uint8Array, position: number): void;
  /** The first position from `position` on that may hold something other than zeros. Infinity if there is none. */
  nextData?(position: number): number;
  /** The ranges that are known not to be there, so that nobody need try them. */
  missing?(): readonly Range[];
  close?(): void;
}

/** The error for a read of which some bytes cannot be had. The caller narrows down which, and goes on. */
export class Unreadable extends Error {}

/** Reads from a source, and takes a range that it does not have for unreadable. */
export function readExactly(source: ByteSource, into: Uint8Array, position: number): void {
  if (!(position >= 0 && position + into.length <= source.size)) throw new Unreadable("past the end of the file");
  source.read(into, position);
}

export function bytesOf(source: ByteSource, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  readExactly(source, bytes, position);
  return bytes;
}

/** Reads a header. Zeros stand in for whatever cannot be read. */
export function peek(source: ByteSource, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  try {
    const available = Math.min(length, source.size - position);
    if (position >= 0 && available > 0) source.read(bytes.subarray(0, available), position);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    bytes.fill(0);
  }
  return bytes;
}
