import type { Crew } from "../image/crew.js";
import type { Image } from "../image/image.js";
import { groupBy } from "../util/collections.js";
import { type Range, totalLength } from "../util/ranges.js";
import { type Chunk, SCAN, SECTOR_SIZE } from "./chunk.js";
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
  /** The only part of the disk to scan. */
  within?: Range;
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
function oddAlignments(findings: Findings, bounds: Range): Map<number, Range> {
  const addresses = [...findings.directories.address, ...findings.extentBlocks.address]
    .filter((address) => address % SECTOR_SIZE !== 0 && address < bounds.end)
    .sort((a, b) => a - b);
  const groups = [...groupBy(addresses, (address) => address % SECTOR_SIZE)];
  groups.sort((a, b) => b[1].length - a[1].length);
  return new Map(
    groups.slice(0, MAX_ALIGNMENTS).map(([alignment, group]) => {
      const [first, last] = [group[0]!, group.at(-1)!];
      const margin = Math.max(MIN_MARGIN, last - first);
      return [alignment, { start: Math.max(bounds.start, first - margin), end: Math.min(bounds.end, last + margin) }];
    }),
  );
}

/** The disk or the chosen part of it, an external journal, and the joined volumes that have a segment in that part. */
function areasOf(image: Image, within: Range): Range[] {
  const isWanted = ({ start, end }: Range): boolean =>
    image
      .originsOf(start, end - start)
      .some(
        ({ address, external }) => external || (address !== null && address >= within.start && address < within.end),
      );
  return [within, ...image.regions.slice(1).filter(isWanted)];
}

/** Reads the image once, and again around any volume that does not start on a sector. */
export async function scan(crew: Crew, options: ScanOptions = {}): Promise<Findings> {
  const { image } = crew;
  const {
    chunkSize = DEFAULT_CHUNK_SIZE,
    within = { start: 0, end: image.size },
    offset = 0,
    signal,
    onProgress,
  } = options;
  const found = new FindingsBuilder();
  const pass = async (areas: readonly Range[], alignment: number): Promise<void> => {
    const total = totalLength(areas);
    let done = 0;
    for (const area of areas) {
      for await (const [chunk, findings] of crew.map(
        SCAN,
        chunksOf(image, area, alignment, chunkSize),
        total <= chunkSize,
      )) {
        signal?.throwIfAborted();
        found.append(findings);
        onProgress?.({ stage: "scan", done: done + chunk.end - area.start, total });
      }
      done += area.end - area.start;
    }
    onProgress?.({ stage: "scan", done, total });
  };

  await pass(areasOf(image, within), 0);
  const findings = found.finish();
  const alignments = oddAlignments(findings, within);
  if (offset % SECTOR_SIZE !== 0) alignments.set(offset % SECTOR_SIZE, within);
  for (const [alignment, range] of alignments) await pass([range], alignment);
  return alignments.size > 0 ? found.finish() : findings;
}
