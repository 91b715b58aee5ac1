import { CachedReader } from "../image/cached-reader.js";
import type { Image } from "../image/image.js";
import { type InputOptions, type OpenImage, openImage } from "../image/open.js";
import type { ByteSource } from "../image/source.js";
import type { Partition } from "../image/storage/layout-types.js";
import { HOST } from "../image/system/host.js";

import { Threads } from "../image/threads.js";
import { DiskVolumes } from "../rebuild/disk-volumes.js";
import type { Shard } from "../scan/index-file.js";
import { type Finisher, readIndexes, scanInto } from "../scan/indexes.js";
import { type ScanOptions as PassOptions, type Progress, Scan } from "../scan/scan.js";
import { Ext4carveError } from "../util/errors.js";
import { defaultWorkerCount } from "../util/pool.js";
import type { Range } from "../util/ranges.js";
import { checkRaidHints, hasRaidHints, RAID_HINT_NAMES } from "../volume/array/raid-hints.js";
import { LAYOUT_NAMES, type LayoutHints } from "../volume/hints.js";
import { lossNotices } from "./notices.js";
import { detachedLock, type LayerOptions, openLayers } from "./open-layers.js";
import { warnOfUnknown } from "./options.js";
import type { Survey } from "./survey.js";

export interface OpenOptions extends InputOptions, LayerOptions {
  /** The same as `allowFolders`. */
  allowFolder?: string | readonly string[];
  /** Threads that scan and write. A source of the caller's own is read by the calling thread alone. */
  workers?: number;
  /** A spinning disk is read in one sequence, by one thread. By default the system is asked. */
  medium?: "spinning" | "solid";
}

/** The layout flags can be given in `layout`, or beside the other options. */
export interface ScanOptions extends LayoutHints {
  layout?: LayoutHints;
  /** Read only where metadata is expected, and do not carve. */
  quick?: boolean;
  /** Scan only the partition with this number. */
  partition?: number;
  /** Take the findings from this index, or from these shards of one, and do not scan. */
  index?: string | readonly string[];
  /** Keep the findings in this new index as they come. With `resume`, it can be one that an earlier scan began. */
  checkpoint?: string;
  resume?: boolean;
  /** @internal */
  onInodes?: (count: number) => void;
  /** The bytes that a worker scans at a time. It never changes the result. */
  chunkSize?: number;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface IndexOptions extends Omit<ScanOptions, "index" | "checkpoint"> {
  shard?: Shard;
}

const OPEN_NAMES =
  "journal member mapfile raw allowFolders allowFolder workers medium passphrase passphraseFile luksHeader askPassphrase".split(
    " ",
  );
const SCAN_NAMES = "quick layout partition index checkpoint resume shard chunkSize signal onProgress onInodes".split(
  " ",
);

function layoutOf(options: ScanOptions): LayoutHints {
  warnOfUnknown(options, [...SCAN_NAMES, ...LAYOUT_NAMES]);
  const beside = LAYOUT_NAMES.filter((name) => options[name] !== undefined).map((name) => [name, options[name]]);
  return { ...options.layout, ...(Object.fromEntries(beside) as LayoutHints) };
}

/** An image or a device, open for reading. Nothing ever writes to it. */
export class Disk {
  readonly #opened: OpenImage;
  #threads: Threads;
  readonly #sources: (string | ByteSource)[];
  /** Opens the layers that take a key or a look at the files. It is dropped, with the passphrase, once that is done. */
  #openLayers: ((options: ScanOptions) => Promise<Image>) | undefined;
  #opening: Promise<void> | undefined;

  constructor(source: string | ByteSource, options: OpenOptions = {}) {
    this.#sources = [source, options.member ?? []].flat();
    warnOfUnknown(options, [...OPEN_NAMES, ...RAID_HINT_NAMES]);
    checkRaidHints(options, this.#sources.length);
    this.#opened = openImage(source, {
      ...options,
      allowFolders: [options.allowFolders ?? [], options.allowFolder ?? []].flat(),
    });
    const { image, files, isSettled } = this.#opened;
    const { luksHeader, passphrase, passphraseFile } = options;
    try {
      const detached = luksHeader === undefined ? undefined : detachedLock(luksHeader, files.open(luksHeader, true));
      if (!isSettled || detached || (passphrase ?? passphraseFile) !== undefined || hasRaidHints(options))
        this.#openLayers = (scan) => openLayers(image, detached, options, scan);
    } catch (error) {
      files.close();
      throw error;
    }
    // One thread is many times faster than any platter, and a second would only make the head seek between them.
    const spins = options.medium ? options.medium === "spinning" : this.paths.some((path) => HOST.isSpinning(path));
    this.#threads = new Threads(
      this.#opened.image,
      this.#opened.location,
      spins ? 1 : (options.workers ?? defaultWorkerCount()),
    );
  }

  /** Of the disk inside any container, and of its members with it. */
  get size(): number {
    return this.#opened.image.size;
  }

  /** The formats that the disk is wrapped in, outermost first. */
  get containers(): readonly string[] {
    return this.#opened.containers[0]!;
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
    const { end } = this.image.boundsAt(0);
    if (partition)
      return {
        start: Math.min(end, partition.offset),
        end: Math.min(end, partition.offset + partition.size),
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

  /** @internal */
  get image(): Image {
    return this.#threads.image;
  }

  /** @internal Unlocks what is encrypted, and settles the geometry of arrays. Every scan starts with this. */
  async openLayers(options: Pick<ScanOptions, "signal" | "onProgress">): Promise<void> {
    this.#opening ??= this.#openLayers?.(options)
      .then((image) => {
        this.#threads = this.#threads.over(image);
        this.#openLayers = undefined;
      })
      .finally(() => (this.#opening = undefined));
    await this.#opening;
  }

  /** In a stack, an offset counts from the start of the top layer. */
  #placed(layout: LayoutHints): LayoutHints {
    return layout.offset === undefined ? layout : { ...layout, offset: this.image.main.start + layout.offset };
  }

  /** What the user should know about the input so far: what could not be read, and what to do about it. */
  get notices(): string[] {
    const [{ files }, { image }] = [this.#opened, this];
    return [
      ...files.notices,
      ...image.storage.notices,
      ...lossNotices(image.disk.missingIn(0, image.size), image.disk.failed, image.storage.inputs.length > 0),
    ];
  }

  #passOptions({ layout, partition, ...options }: ScanOptions): PassOptions & { quick?: boolean } {
    return {
      ...options,
      within: partition === undefined ? undefined : this.#rangeOf(partition),
      offset: layout?.offset,
    };
  }

  /** Scans into a new index, which `scan` can then take in place of scanning. */
  async writeIndex(path: string, options: IndexOptions = {}): Promise<void> {
    await this.openLayers(options);
    const given = { ...options, layout: this.#placed(layoutOf(options)) };
    await scanInto(this.#threads, path, this.#passOptions(given), async (scan, within, isQuick) =>
      isQuick ? this.#finisher(given.layout)(scan, within, true) : { findings: await scan.run() },
    );
  }

  #finisher(layout: LayoutHints): Finisher<{ volumes: () => DiskVolumes }> {
    return async (scan, within, isQuick) => {
      // What comes after the scan is loaded while the threads are scanning.
      const loading = import("./finish-scan.js");
      const reader = new CachedReader(this.image);
      if (isQuick && scan.remaining().length > 0) return (await loading).finishQuickly(scan, reader, layout, within);
      const [findings, { volumesOf }] = await Promise.all([scan.run(), loading]);
      return { findings, volumes: () => volumesOf(reader, findings, layout, within) };
    };
  }

  async scan(options: ScanOptions = {}): Promise<Survey> {
    await this.openLayers(options);
    const layout = this.#placed(layoutOf(options));
    const [pass, finish] = [this.#passOptions({ ...options, layout }), this.#finisher(layout)];
    const indexes = [options.index ?? []].flat();
    const finding =
      indexes.length > 0
        ? readIndexes(this.#threads, indexes, pass, finish)
        : options.checkpoint
          ? scanInto(this.#threads, options.checkpoint, pass, finish)
          : finish(new Scan(this.#threads, pass), pass.within, options.quick ?? false);
    const [found, { Survey }] = await Promise.all([finding, import("./survey.js")]);
    return new Survey(found!.volumes(), this.#threads, {
      disks: this.#sources.map((source, index) => ({
        path: typeof source === "string" ? source : null,
        containers: this.#opened.containers[index]!,
      })),
      notices: () => this.notices,
    });
  }

  async close(): Promise<void> {
    await this.#threads.close();
    this.#opened.files.close();
    for (const source of this.#sources) if (typeof source !== "string") source.close?.();
  }
}
