import { SECTOR_SIZE } from "../../scan/chunk.js";
import { type Findings, findingFrom, MIXED_FILL } from "../../scan/findings.js";
import type { Progress } from "../../scan/scan.js";
import { totalLength } from "../../util/ranges.js";
import type { Run } from "../entry.js";
import type { Workers } from "../file-system.js";
import { type Carving, type Piece, type Stretch, runsOfStretch, sliceRuns } from "./piece.js";
import { type Segment, CARVE, MAX_UNKNOWN_SIZE } from "./segment.js";

/** Fixed, so that the number of workers never changes the result. */
const SEGMENT_SIZE = 256 * 2 ** 20;
const BATCH_SEGMENTS = 256;

type QuietAreas = Findings["quietAreas"];

/** The quiet areas that lie in some runs of a stretch, by their positions in it. */
function quietIn(areas: QuietAreas, runs: readonly Run[], blockSize: number): Segment["quiet"] {
  const quiet: Segment["quiet"] = [];
  for (const { offset, length, address } of runs) {
    for (let at = Math.max(0, findingFrom(areas, address) - 1); areas.address[at]! < address + length; at++) {
      const fill = areas.fill[at]!;
      // The scan looked for the edges of files only on sectors.
      if (fill === MIXED_FILL && address % SECTOR_SIZE !== 0) continue;
      const from = areas.address[at]! - address;
      let to = from + areas.length[at]!;
      while (address + to === areas.address[at + 1] && areas.fill[at + 1] === fill && to < length)
        to += areas.length[++at]!;
      const start = offset + Math.ceil(Math.max(0, from) / blockSize) * blockSize;
      const end = offset + Math.floor(Math.min(length, to) / blockSize) * blockSize;
      if (start < end) quiet.push({ start, end, fill });
    }
  }
  return quiet;
}

function* batchesOf(stretches: readonly Stretch[], blockSize: number, areas: QuietAreas): Generator<Segment[]> {
  let batch: Segment[] = [];
  let bytes = 0;
  for (const stretch of stretches) {
    const [size, runs] = [totalLength(stretch), runsOfStretch(stretch)];
    for (let start = 0; start < size; start += SEGMENT_SIZE) {
      const end = Math.min(size, start + SEGMENT_SIZE);
      const quiet = quietIn(areas, sliceRuns(runs, start, end + MAX_UNKNOWN_SIZE, start), blockSize);
      batch.push({ stretch, blockSize, start, end, quiet });
      bytes += end - start;
      if (bytes < SEGMENT_SIZE / 8 && batch.length < BATCH_SEGMENTS) continue;
      yield batch;
      [batch, bytes] = [[], 0];
    }
  }
  yield batch;
}

/** The files in free space, in the order of the disk. */
export async function carve(
  stretches: readonly Stretch[],
  blockSize: number,
  areas: QuietAreas,
  workers: Workers,
): Promise<Carving<Piece>> {
  const { threads, signal, onProgress } = workers;
  const carving: Carving<Piece> = { pieces: [], broken: [] };
  const progress: Progress = { stage: "carve", done: 0, total: totalLength(stretches.flat()) };
  let reached = 0;
  for await (const [segments, results] of threads.map(CARVE, batchesOf(stretches, blockSize, areas))) {
    signal?.throwIfAborted();
    segments.forEach(({ start, end }, index) => {
      if (start === 0) reached = 0;
      // What starts inside a file that ran over from the segment before is a part of that file.
      const { pieces, broken } = results[index]!;
      for (const piece of pieces.filter((one) => one.start >= reached)) {
        carving.pieces.push(piece);
        reached = Math.max(reached, piece.end);
      }
      for (const address of broken) carving.broken.push(address);
      progress.done += end - start;
    });
    onProgress?.({ ...progress });
  }
  return carving;
}
