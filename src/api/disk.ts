import { CachedReader } from "../image/cached-reader.js";
import { Crew } from "../image/crew.js";
import type { ByteSource } from "../image/source.js";
import { type InputOptions, type OpenImage, openImage } from "../image/open.js";
import type { Partition } from "../image/storage/layout.js";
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
import { defaultWorkerCount } from "../util/pool.js";
import { Ext4carveError } from "../util/errors.js";
import type { Range } from "../util/ranges.js";
import { discoverVolumes, type Discovery } from "../volume/discover.js";
import { Evidence } from "../volume/evidence.js";
import type { LayoutHints } from "../volume/hints.js";
import { lossNotices } from "./notices.js";
import { describeVolumes, type VolumeInfo } from "./volume-info.js";

export interface OpenOptions extends InputOptions {
  /** Threads that scan and write. A source of the caller's own is read by the calling thread alone. */
  workers?: number;
}

export interface ScanOptions {
  layout?: LayoutHints;
  /** Scan only the partition with this number. */
  partition?: number;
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
  readonly #crew: Crew;
  readonly #evidence: Evidence;
  readonly #discovery: Discovery;
  readonly #foreign: ForeignFormat[];

  /** @internal */
  constructor(
    evidence: Evidence,
    crew: Crew,
    private readonly opening: readonly string[],
  ) {
    const { findings } = evidence;
    this.#crew = crew;
    this.#evidence = evidence;
    this.#discovery = discoverVolumes(evidence);
    this.#foreign = findForeignFormats(evidence, this.#discovery.volumes);
    this.volumes = describeVolumes(evidence, this.#discovery, this.#foreign);
    const found = Object.fromEntries(KINDS.map((kind) => [kind, findings[kind].address.length]));
    this.counts = { found, rejected: findings.rejected };
  }

  /** The parts of the disk that could not be read, or that the copy or the container lacks. */
  get missing(): Range[] {
    return this.#crew.image.disk.missingIn(0, this.#crew.image.size);
  }

  /** What the user should know about the input: what could not be read, and what to do about it. */
  get notices(): string[] {
    const { disk, storage } = this.#crew.image;
    return [...this.opening, ...storage.notices, ...lossNotices(this.missing, disk.failed)];
  }

  #catalogue(options: RecoverOptions): Promise<Catalogue> {
    return Catalogue.build(this.#evidence, this.#discovery, this.#foreign, { ...options, crew: this.#crew }, options);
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
    const writer = new FolderWriter(this.#crew, destination, { ...options, onEntry });
    const volumes = await writer.write(select(catalogue.inWritingOrder(), options));
    if (options.unclaimed !== undefined) await writeUnclaimed(image, explained, options.unclaimed, options.signal);
    return { volumes, rejected: catalogue.rejected };
  }
}

/** An image or a device, open for reading. Nothing ever writes to it. */
export class Disk {
  readonly #opened: OpenImage;
  readonly #crew: Crew;
  readonly #source: string | ByteSource;

  constructor(source: string | ByteSource, options: OpenOptions = {}) {
    this.#source = source;
    this.#opened = openImage(source, options);
    this.#crew = new Crew(this.#opened.image, this.#opened.location, options.workers ?? defaultWorkerCount());
  }

  /** Of the disk inside any container. */
  get size(): number {
    return this.#opened.image.size;
  }

  /** The formats that the disk is wrapped in, outermost first. */
  get containers(): readonly string[] {
    return this.#opened.files.containers;
  }

  get partitions(): readonly Partition[] {
    return this.#opened.image.storage.partitions;
  }

  /** @internal Every file and device that is read. */
  get paths(): string[] {
    return this.#opened.files.files.map(({ path }) => path);
  }

  #rangeOf(number: number): Range {
    const partition = this.partitions.find((one) => one.number === number);
    if (partition)
      return {
        start: Math.min(this.size, partition.offset),
        end: Math.min(this.size, partition.offset + partition.size),
      };
    const known =
      this.partitions.length > 0
        ? `it has ${this.partitions.map((one) => one.number).join(", ")}`
        : "it has no partition table";
    throw new Ext4carveError(
      `the disk has no partition ${number}: ${known}. Without --partition, all of it is searched`,
      "usage",
    );
  }

  async scan(options: ScanOptions = {}): Promise<Survey> {
    const { layout = {}, partition } = options;
    const within = partition === undefined ? undefined : this.#rangeOf(partition);
    const findings = await scan(this.#crew, { ...options, within, offset: layout.offset });
    const evidence = new Evidence(new CachedReader(this.#opened.image), findings, layout, within);
    return new Survey(evidence, this.#crew, this.#opened.files.notices);
  }

  async close(): Promise<void> {
    await this.#crew.close();
    this.#opened.files.close();
    if (typeof this.#source !== "string") this.#source.close?.();
  }
}
