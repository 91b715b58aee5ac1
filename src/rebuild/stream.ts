import { createHash } from "node:crypto";
import type { Image } from "../image/image.js";
import { readRun } from "./content.js";
import type { Run } from "./entry.js";

/** Small enough to stay in the processor's cache from the read to the write. */
const PIECE_SIZE = 512 * 1024;
/** A hash has to take in every zero of a hole, at a gigabyte or two a second. */
export const MAX_HASHED_HOLES = 16 * 2 ** 30;

const piece = Buffer.allocUnsafeSlow(PIECE_SIZE);
const ZEROS = Buffer.alloc(PIECE_SIZE);

export function holeBytes(size: number, runs: readonly Run[]): number {
  return runs.reduce((rest, { length }) => rest - length, size);
}

/** Reads a file once, handing over each piece that is not a hole. Returns its SHA-256, or null if it is too sparse. */
export function streamContent(
  image: Image,
  size: number,
  runs: readonly Run[],
  write: (bytes: Buffer, position: number) => void,
): string | null {
  const hash = holeBytes(size, runs) > MAX_HASHED_HOLES ? null : createHash("sha256");
  let position = 0;
  const skipTo = (end: number): void => {
    for (; hash && position < end; position += PIECE_SIZE)
      hash.update(ZEROS.subarray(0, Math.min(PIECE_SIZE, end - position)));
    position = end;
  };
  for (const run of runs) {
    skipTo(run.offset);
    for (let done = 0; done < run.length; done += PIECE_SIZE) {
      const bytes = piece.subarray(0, Math.min(PIECE_SIZE, run.length - done));
      readRun(image, run, done, bytes);
      hash?.update(bytes);
      write(bytes, run.offset + done);
    }
    position += run.length;
  }
  skipTo(size);
  return hash?.digest("hex") ?? null;
}
