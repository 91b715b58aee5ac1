// The scan: reads an image in chunks, and gathers the findings.
import type { Image } from "../image/image.js";
import type { Threads } from "../image/threads.js";
import { addTo, groupBy } from "../util/collections.js";
import { Ext4carveError } from "../util/errors.js";
import { usableMemory } from "../util/memory.js";
import { type Range, RangeSet, totalLength } from "../util/ranges.js";
import { type Chunk, SCAN, SECTOR_SIZE } from "./chunk.js";
import { type Findings, FindingsBuilder } from "./findings.js";
import type { IndexRecord, Shard } from "./index-file.js";

const MIB = 2 ** 20;
const DEFAULT_CHUNK_SIZE = 32 * MIB;
/** How many odd alignments get a second pass. An archive of disk images can hold any number. */
const MAX_ALIGNMENTS = 8;
const SMALL_READ = MIB;
const MIN_MARGIN = 256 * MIB;

const TOO_MANY_FINDINGS =
  "the disk holds more structures than fit in this machine's memory: take one part with --partition";

export interface Progress {
  stage: "scan" | "carve" | "write" | "hash";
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
  /** Called with the number of inodes found so far. */
  onInodes?: (count: number) => void;
  /** Called with each chunk's result, in order. */
  onRecord?: (record: IndexRecord) => void;
}

/** A hole of any length goes with the chunk before it, so that the chunks cover the range. */
function* chunksOf(image: Image, ranges: readonly Range[], alignment: number, size: number): Generator<Chunk> {
  for (const range of ranges) {
    for (let start = range.start, end: number; start < range.end; start = end) {
      const holeChunks = Math.floor((image.nextData(start) - start - SECTOR_SIZE) / size);
      end = Math.min(range.end, start + Math.max(1, holeChunks) * size);
      yield { start, end, alignment };
    }
  }
}

/** Blocks that were found off the sector grid give away volumes at odd offsets, and roughly where they lie. */
function oddAlignments(findings: Findings, bounds: Range): Map<number, Range> {
  const isOdd = (address: number): boolean =>
    address % SECTOR_SIZE !== 0 && address >= bounds.start && address < bounds.end;
  const addresses = [...findings.directories.address.filter(isOdd), ...findings.extentBlocks.address.filter(isOdd)];
  const groups = [
    ...groupBy(
      addresses.sort((a, b) => a - b),
      (address) => address % SECTOR_SIZE,
    ),
  ];
  groups.sort((a, b) => b[1].length - a[1].length);
  return new Map(
    groups.slice(0, MAX_ALIGNMENTS).map(([alignment, group]) => {
      const [first, last] = [group[0]!, group.at(-1)!];
      const margin = Math.max(MIN_MARGIN, last - first);
      return [alignment, { start: Math.max(bounds.start, first - margin), end: Math.min(bounds.end, last + margin) }];
    }),
  );
}

/** One of `count` nearly equal parts of the areas. */
function shardOf(areas: readonly Range[], { number, count }: Shard): Range[] {
  const total = totalLength(areas);
  const edge = (index: number): number =>
    index === count ? total : Math.floor((total / count / SECTOR_SIZE) * index) * SECTOR_SIZE;
  let before = 0;
  return areas.flatMap(({ start, end }) => {
    const part = {
      start: start + Math.max(0, edge(number - 1) - before),
      end: Math.min(end, start + edge(number) - before),
    };
    before += end - start;
    return part.start < part.end ? part : [];
  });
}

/** A scan of an image, of which any part may have been done before. */
export class Scan {
  readonly #found = new FindingsBuilder();
  /** What has been scanned, for each alignment. */
  readonly #covered = new Map<number, Range[]>();
  /** They are copied as their tables grow, and again when they are put in order. */
  readonly #mostBytes = usableMemory() / 4;
  /** Where volumes at odd offsets are looked for. */
  readonly #within: Range;
  /** The disk or the chosen part of it, an external journal, and the members and layers that lie in that part. */
  readonly areas: Range[];

  constructor(
    private readonly threads: Threads,
    private readonly options: ScanOptions = {},
  ) {
    const { image } = threads;
    const { within = { start: 0, end: image.size } } = options;
    const chosen = new RangeSet([within]);
    const isWanted = (region: Range): boolean =>
      image.isInJournalFile(region.start) ||
      image.footprintOf(region).some(({ start, end }) => chosen.touches(start, end));
    const areas = [
      { start: within.start, end: Math.min(within.end, image.boundsAt(0).end) },
      ...image.regions.slice(1).filter(isWanted),
    ];
    // Stored shards divide all of a single disk among them, with what its joined volumes hide.
    this.areas = image.storage.isStacked ? areas.flatMap((area) => image.visibleIn(area)) : areas;
    const { start, end } = image.main;
    this.#within = start === 0 ? areas[0]! : { start, end };
  }

  /** Takes in a chunk that was scanned earlier. */
  add({ start, end, alignment, findings, failed }: IndexRecord): void {
    this.#found.append(findings);
    if (this.#found.bytes > this.#mostBytes) throw new Ext4carveError(TOO_MANY_FINDINGS);
    this.options.onInodes?.(this.#found.tables.inodes.length);
    addTo(this.#covered, alignment, { start, end });
    this.threads.image.disk.learn(failed);
  }

  /** What the first pass has yet to read. */
  remaining(shard?: Shard): Range[] {
    return this.#uncovered(shard ? shardOf(this.areas, shard) : this.areas, 0);
  }

  #uncovered(areas: readonly Range[], alignment: number): Range[] {
    const covered = new RangeSet(this.#covered.get(alignment));
    this.#covered.set(alignment, [...covered.ranges]);
    return areas.flatMap(({ start, end }) => covered.gaps(start, end));
  }

  async #pass(areas: readonly Range[], alignment: number, visit?: (findings: Findings) => void): Promise<void> {
    const { chunkSize = DEFAULT_CHUNK_SIZE, signal, onProgress, onRecord } = this.options;
    const { image } = this.threads;
    const ranges = this.#uncovered(areas, alignment);
    const progress: Progress = {
      stage: "scan",
      done: 0,
      total: totalLength(ranges),
    };
    let reported = new RangeSet();
    for await (const [chunk, findings] of this.threads.map(
      SCAN,
      chunksOf(image, ranges, alignment, chunkSize),
      // Scattered small reads are all waiting for the disk.
      progress.total <= Math.max(chunkSize, ranges.length * SMALL_READ),
    )) {
      const failed = image.disk.failed.flatMap(({ start, end }) => reported.gaps(start, end));
      if (failed.length > 0) reported = new RangeSet(image.disk.failed);
      const record = { ...chunk, findings, failed };
      this.add(record);
      onRecord?.(record);
      visit?.(findings);
      signal?.throwIfAborted();
      progress.done += chunk.end - chunk.start;
      onProgress?.({ ...progress });
    }
  }

  /** The parts of some ranges that are to be scanned and have not been, in ascending order. */
  unread(ranges: Iterable<Range>): Range[] {
    const wanted = new RangeSet(ranges);
    return this.#uncovered(
      this.areas.flatMap(({ start, end }) => wanted.within(start, end)),
      0,
    );
  }

  /** Scans only some ranges, and hands over what it finds there. */
  async cover(ranges: readonly Range[], visit: (findings: Findings) => void): Promise<void> {
    const alignment = (this.options.offset ?? 0) % SECTOR_SIZE;
    await this.#pass(ranges, 0, visit);
    if (alignment !== 0) await this.#pass(ranges, alignment, visit);
  }

  /** All that has been found so far. */
  findings(): Findings {
    return this.#found.finish(new RangeSet(this.areas));
  }

  /** The first pass over one part. The second pass needs the findings of all parts. */
  runShard(shard: Shard): Promise<void> {
    return this.#pass(shardOf(this.areas, shard), 0);
  }

  /** Reads the image once, and again around any volume that does not start on a sector. */
  async run(): Promise<Findings> {
    await this.#pass(this.areas, 0);
    const findings = this.findings();
    const alignments = oddAlignments(findings, this.#within);
    const { offset = 0 } = this.options;
    if (offset % SECTOR_SIZE !== 0) alignments.set(offset % SECTOR_SIZE, this.#within);
    for (const [alignment, range] of alignments) await this.#pass([range], alignment);
    return alignments.size > 0 ? this.findings() : findings;
  }
}
