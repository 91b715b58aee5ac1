// What a thread of the pool can be asked to do. Each thread opens the image for itself.
import type { Image, ImageLocation } from "../src/image/image.js";
import { openImage } from "../src/image/open.js";
import { type Job, type JobResult, runJobs } from "../src/output/job.js";
import type { Piece } from "../src/rebuild/carve/piece.js";
import { carveSegments, type Segment } from "../src/rebuild/carve/segment.js";
import { type Chunk, scanChunk } from "../src/scan/chunk.js";
import type { Findings } from "../src/scan/findings.js";

let opened: Image | undefined;

/** A pool serves one image. */
function imageAt(location: ImageLocation): Image {
  return (opened ??= openImage(location));
}

export function scan({ location, chunk }: { location: ImageLocation; chunk: Chunk }): Findings {
  return scanChunk(imageAt(location), chunk);
}

export function write({ location, jobs }: { location: ImageLocation; jobs: Job[] }): Promise<JobResult[]> {
  return runJobs(imageAt(location), jobs);
}

export function carve({ location, segments }: { location: ImageLocation; segments: Segment[] }): Promise<Piece[][]> {
  return carveSegments(imageAt(location), segments);
}

/** piscina loads the default export before any task arrives. */
export default scan;
