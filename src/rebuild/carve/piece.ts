import type { Walk } from "../../format/content/format.js";
import { firstIndex } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import type { FormatCheck, Run } from "../entry.js";

export function checkOf(walk: Walk | null): FormatCheck {
  return walk === null ? "none" : walk.complete && walk.checksums !== "failed" ? "passed" : "failed";
}

/** A file found in free space. */
export interface CarvedFile {
  size: number;
  runs: Run[];
  check: FormatCheck;
  extension: string;
  /** Each of its runs is a piece that a search has found. */
  isJoined?: true;
}

/** A file in one stretch, before its type is told. Positions count from the start of the stretch. */
export interface Found extends Pick<CarvedFile, "size" | "runs" | "check"> {
  start: number;
  /** Of the last block in which no other file can start. */
  end: number;
}

export type Piece = Found & CarvedFile;

export interface Carving<File> {
  pieces: File[];
  /** The addresses at which a known format starts and then fails. */
  broken: number[];
}

/** Free space that a file could run through: ranges of the image with nothing but metadata between them. */
export type Stretch = Range[];

/** The runs of a stretch from `start` up to `end`, as the part of a file that begins at `offset`. */
export function sliceRuns(runs: readonly Run[], start: number, end: number, offset = 0): Run[] {
  const slice: Run[] = [];
  const first = firstIndex(runs.length, (index) => runs[index]!.offset + runs[index]!.length > start);
  for (let index = first; index < runs.length && runs[index]!.offset < end; index++) {
    const run = runs[index]!;
    const from = Math.max(start, run.offset);
    const length = Math.min(end, run.offset + run.length) - from;
    slice.push({ offset: offset + from - start, length, address: run.address + from - run.offset });
  }
  return slice;
}

export function runsOfStretch(stretch: Stretch): Run[] {
  let offset = 0;
  return stretch.map(({ start, end }) => ({
    offset: (offset += end - start) - (end - start),
    length: end - start,
    address: start,
  }));
}
