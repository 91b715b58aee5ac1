import { CachedReader } from "../image/cached-reader.js";
import { Image } from "../image/image.js";
import type { ByteSource } from "../image/source.js";
import { openImage } from "../image/open.js";
import { FolderWriter, type WriteOptions } from "../output/folder-writer.js";
import { checkDestination, makeFolder } from "../output/folders.js";
import type { VolumeSummary } from "../output/summary.js";
import { soundRanges, writeUnclaimed } from "../output/unclaimed.js";
import { Catalogue, type RebuildOptions } from "../rebuild/catalogue.js";
import { findForeignFormats, type ForeignFormat } from "../rebuild/foreign.js";
import type { JournalTransaction } from "../rebuild/journal-listing.js";
import { select, type Selection } from "../rebuild/selection.js";
import { KINDS } from "../scan/findings.js";
import { type Progress, scan } from "../scan/scan.js";
import { defaultWorkerCount, Pool } from "../util/pool.js";
import { RangeSet } from "../util/ranges.js";
import { discoverVolumes, type Discovery } from "../volume/discover.js";
import { Evidence } from "../volume/evidence.js";
import type { LayoutHints } from "../volume/hints.js";
import { describeVolumes, type VolumeInfo } from "./volume-info.js";

export interface OpenOptions {
  /** Threads that scan and write. A source of the caller's own is read by the calling thread alone. */
  workers?: number;
  /** The path of an external journal. */
  journal?: string;
}

export interface ScanOptions {
  layout?: LayoutHints;
  /** The bytes that a worker scans at a time. It never changes the result. */
  chunkSize?: number;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface RecoverOptions extends RebuildOptions, Selection, Omit<WriteOptions, "onEntry"> {
  onProgress?: (progress: Progress) => void;
  onEntry?: WriteOptions["onEntry"];
  /** Also write the blocks that no recovered file explains, as a sparse image at this path. */
  unclaimed?: string;
  /** @internal The run's own files, which may lie in the destination. */
  besides?: readonly (string | undefined)[];
}

export interface RecoverResult {
  /** Empty if there was nothing to recover. */
  volumes: VolumeSummary[];
  /** How many files each of the caller's rules left out. */
  rejected: Record<string, number>;
}

/** What a scan found, and the way to get it back. */
export class Survey {
  readonly volumes: VolumeInfo[];
  /** How many structures of each kind were found, and how many candidates each plausibility rule turned down. */
  readonly counts: { found: Record<string, number>; rejected: Record<string, number> };
  readonly #pool: Pool;
  readonly #evidence: Evidence;
  readonly #discovery: Discovery;
  readonly #foreign: ForeignFormat[];

  /** @internal */
  constructor(evidence: Evidence, pool: Pool) {
    const { findings } = evidence;
    this.#pool = pool;
    this.#evidence = evidence;
    this.#discovery = discoverVolumes(evidence);
    this.#foreign = findForeignFormats(evidence, this.#discovery.volumes);
    this.volumes = describeVolumes(evidence, this.#discovery, this.#foreign);
    const found = Object.fromEntries(KINDS.map((kind) => [kind, findings[kind].address.length]));
    this.counts = { found, rejected: findings.rejected };
  }

  #catalogue(options: RecoverOptions): Promise<Catalogue> {
    return Catalogue.build(this.#evidence, this.#discovery, this.#foreign, { ...options, pool: this.#pool }, options);
  }

  /** @internal The transactions that survive in each volume's journal, oldest first. */
  async transactions(): Promise<Iterable<JournalTransaction>> {
    return (await this.#catalogue({ carve: "never" })).transactions();
  }

  /** Writes the files and their manifest into a folder, which must be new or empty. */
  async recover(destination: string, options: RecoverOptions = {}): Promise<RecoverResult> {
    checkDestination(destination, options.besides);
    const catalogue = await this.#catalogue(options);
    if (catalogue.isEmpty && options.unclaimed === undefined) return { volumes: [], rejected: catalogue.rejected };
    makeFolder(destination);
    const progress: Progress = { stage: "write", done: 0, total: options.onProgress ? catalogue.contentBytes : 0 };
    const { image } = this.#evidence.reader;
    const explained = options.unclaimed === undefined ? [] : catalogue.metadata();
    const onEntry: WriteOptions["onEntry"] = (entry, outcome, bytes) => {
      progress.done = Math.min(progress.total, progress.done + bytes);
      options.onProgress?.({ ...progress });
      options.onEntry?.(entry, outcome, bytes);
      if (options.unclaimed !== undefined && outcome.output !== null) explained.push(...soundRanges(entry));
    };
    const writer = new FolderWriter(image, this.#pool, destination, { ...options, onEntry });
    const volumes = await writer.write(select(catalogue.inWritingOrder(), options));
    if (options.unclaimed !== undefined)
      await writeUnclaimed(image, new RangeSet(explained), options.unclaimed, options.signal);
    return { volumes, rejected: catalogue.rejected };
  }
}

/** An image or a device, open for reading. Nothing ever writes to it. */
export class Disk {
  readonly #image: Image;
  readonly #pool: Pool;

  constructor(source: string | ByteSource, options: OpenOptions = {}) {
    const { journal } = options;
    this.#image =
      typeof source === "string"
        ? openImage({ path: source, journal })
        : new Image(source, null, journal === undefined ? null : openImage({ path: journal }));
    this.#pool = new Pool(options.workers ?? defaultWorkerCount());
  }

  get size(): number {
    return this.#image.size;
  }

  async scan(options: ScanOptions = {}): Promise<Survey> {
    const { layout = {} } = options;
    const findings = await scan(this.#image, this.#pool, { ...options, offset: layout.offset });
    return new Survey(new Evidence(new CachedReader(this.#image), findings, layout), this.#pool);
  }

  async close(): Promise<void> {
    await this.#pool.close();
    this.#image.close();
  }
}
