import { isZero } from "../format/bytes.js";
import type { Image } from "../image/image.js";
import type { Work } from "../image/threads.js";
import { modulo } from "../util/collections.js";
import type { Range } from "../util/ranges.js";
import { type Findings, FindingsBuilder } from "./findings.js";
import { Kernel, LOOK_AHEAD, LOOK_BEHIND, WINDOW_SIZE } from "./kernel.js";
import { QuietAreas } from "./quiet-areas.js";
import { RECOGNISERS } from "./recognise.js";

export const SECTOR_SIZE = 512;

export interface Chunk extends Range {
  /** Where sectors are taken to start, modulo 512. Any but 0 is a second pass, for aligned structures alone. */
  alignment: number;
}

let kernel: Kernel | undefined;

/**
 * Finds the structures in one chunk of the image.
 * A structure belongs to the chunk in which its signature starts, and is read past the chunk's edges as needed.
 * So however the image is cut, each is found exactly once.
 */
export function scanChunk(image: Image, chunk: Chunk): Findings {
  kernel ??= new Kernel();
  const { buffer } = kernel;
  const found = new FindingsBuilder();
  const overlap = LOOK_BEHIND + LOOK_AHEAD;
  const quiet = chunk.alignment === 0 && chunk.start % SECTOR_SIZE === 0 ? new QuietAreas(kernel, found) : null;
  let carried = 0;
  for (let start = chunk.start; start < chunk.end; start += WINDOW_SIZE) {
    const length = Math.min(WINDOW_SIZE, chunk.end - start);
    // Asking for holes costs a tenth of a read, and what was read ahead mostly shows that there is none.
    const mayBeHole = carried === 0 || isZero(buffer, LOOK_BEHIND + SECTOR_SIZE, overlap);
    const emptyWindows = mayBeHole ? Math.floor((image.nextData(start) - start - SECTOR_SIZE) / WINDOW_SIZE) : 0;
    if (emptyWindows > 0) {
      start += (emptyWindows - 1) * WINDOW_SIZE;
      carried = 0;
      continue;
    }
    if (carried === 0) image.read(buffer.subarray(0, (carried = LOOK_BEHIND)), start - LOOK_BEHIND);
    image.read(buffer.subarray(carried, length + overlap), start - LOOK_BEHIND + carried);
    const isBlank = isZero(buffer, 0, LOOK_BEHIND + length + SECTOR_SIZE);
    if (!isBlank)
      kernel.search(length, modulo(chunk.alignment - start, SECTOR_SIZE), chunk.alignment !== 0, (kind, at) => {
        if (start + at >= 0) RECOGNISERS[kind]!(found, buffer, LOOK_BEHIND + at, start + at);
      });
    quiet?.addWindow(start, length, isBlank);
    buffer.copyWithin(0, length, length + overlap);
    carried = overlap;
  }
  quiet?.close();
  found.reject("extent-header", kernel.takeMisshapen());
  return found.finish();
}

export const SCAN: Work<Chunk, Findings> = { name: "scan", run: scanChunk };
