import { setImmediate } from "node:timers/promises";
import { ANNEX_START, type Image } from "../image/image.js";
import { groupBy } from "../util/collections.js";
import { inOrder, type Pool } from "../util/pool.js";
import type { Range } from "../util/ranges.js";
import { type Chunk, scanChunk, SECTOR_SIZE } from "./chunk.js";
import { type Findings, FindingsBuilder } from "./findings.js";

const MIB = 2 ** 20;
const DEFAULT_CHUNK_SIZE = 32 * MIB;
/** How many odd alignments get a second pass. An archive of disk images can hold any number. */
const MAX_ALIGNMENTS = 8;
const MIN_MARGIN = 256 * MIB;

export interface Progress {
  stage: "scan" | "carve" | "write";
  /** In bytes. */
  done: number;
  total: number;
}

export interface ScanOptions {
  chunkSize?: number;
  /** Where the user says that a volume starts. Its alignment is searched whatever the first pass shows. */
  offset?: number;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

function* chunksOf(image: Image, range: Range, alignment: number, size: number): Generator<Chunk> {
  for (let start = range.start; start < range.end; start += size) {
    const holeChunks = Math.floor((image.nextData(start) - start - SECTOR_SIZE) / size);
    if (holeChunks > 0) start += (holeChunks - 1) * size;
    else yield { start, end: Math.min(start + size, range.end), alignment };
  }
}

/** Blocks that were found off the sector grid give away volumes at odd offsets, and roughly where they lie. */
function oddAlignments(findings: Findings, imageSize: number): Map<number, Range> {
  const addresses = [...findings.directories.address, ...findings.extentBlocks.address].sort((a, b) => a - b);
  const groups = [...groupBy(addresses, (address) => address % SECTOR_SIZE)].filter(([alignment]) => alignment !== 0);
  groups.sort((a, b) => b[1].length - a[1].length);
  return new Map(
    groups.slice(0, MAX_ALIGNMENTS).map(([alignment, group]) => {
      const [first, last] = [group[0]!, group.at(-1)!];
      const margin = Math.max(MIN_MARGIN, last - first);
      return [alignment, { start: Math.max(0, first - margin), end: Math.min(imageSize, last + margin) }];
    }),
  );
}

/** Reads the image once, and again around any volume that does not start on a sector. */
export async function scan(image: Image, pool: Pool, options: ScanOptions = {}): Promise<Findings> {
  const { chunkSize = DEFAULT_CHUNK_SIZE, offset = 0, signal, onProgress } = options;
  const found = new FindingsBuilder();
  const inPool = image.location !== null && pool.size > 1 && image.size > chunkSize;
  const run = async (chunk: Chunk): Promise<Findings> => {
    if (inPool) return pool.run("scan", { location: image.location, chunk });
    await setImmediate();
    return scanChunk(image, chunk);
  };
  const pass = async (range: Range, alignment: number): Promise<void> => {
    const total = range.end - range.start;
    const chunks = chunksOf(image, range, alignment, chunkSize);
    for await (const [chunk, findings] of inOrder(chunks, inPool ? 4 * pool.size : 1, run)) {
      signal?.throwIfAborted();
      found.append(findings);
      onProgress?.({ stage: "scan", done: chunk.end - range.start, total });
    }
    onProgress?.({ stage: "scan", done: total, total });
  };

  const whole = { start: 0, end: image.size };
  await pass(whole, 0);
  if (image.annex) await pass({ start: ANNEX_START, end: ANNEX_START + image.annex.size }, 0);
  const findings = found.finish();
  const alignments = oddAlignments(findings, image.size);
  if (offset % SECTOR_SIZE !== 0) alignments.set(offset % SECTOR_SIZE, whole);
  for (const [alignment, range] of alignments) await pass(range, alignment);
  return alignments.size > 0 ? found.finish() : findings;
}
