import type { Progress } from "../../scan/scan.js";
import { totalLength } from "../../util/ranges.js";
import type { Workers } from "../file-system.js";
import type { Piece, Stretch } from "./piece.js";
import { CARVE, type Segment } from "./segment.js";

/** Fixed, so that the number of workers never changes the result. */
const SEGMENT_SIZE = 256 * 2 ** 20;
const BATCH_SEGMENTS = 256;

function* batchesOf(stretches: readonly Stretch[], blockSize: number): Generator<Segment[]> {
  let batch: Segment[] = [];
  let bytes = 0;
  for (const stretch of stretches) {
    const size = totalLength(stretch);
    for (let start = 0; start < size; start += SEGMENT_SIZE) {
      batch.push({ stretch, blockSize, start, end: Math.min(size, start + SEGMENT_SIZE) });
      bytes += batch.at(-1)!.end - start;
      if (bytes < SEGMENT_SIZE / 8 && batch.length < BATCH_SEGMENTS) continue;
      yield batch;
      [batch, bytes] = [[], 0];
    }
  }
  yield batch;
}

/** The files in free space, in the order of the disk. */
export async function carve(stretches: readonly Stretch[], blockSize: number, workers: Workers): Promise<Piece[]> {
  const { threads, signal, onProgress } = workers;
  const pieces: Piece[] = [];
  const progress: Progress = { stage: "carve", done: 0, total: totalLength(stretches.flat()) };
  let reached = 0;
  for await (const [segments, results] of threads.map(CARVE, batchesOf(stretches, blockSize))) {
    signal?.throwIfAborted();
    segments.forEach(({ start, end }, index) => {
      if (start === 0) reached = 0;
      // What starts inside a file that ran over from the segment before is a part of that file.
      for (const piece of results[index]!.filter((one) => one.start >= reached)) {
        pieces.push(piece);
        reached = piece.end;
      }
      progress.done += end - start;
    });
    onProgress?.({ ...progress });
  }
  return pieces;
}
