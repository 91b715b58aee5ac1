import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { Image } from "../image/image.js";
import type { Threads } from "../image/threads.js";
import { estimate, type Estimate, USUAL_CAPABILITIES } from "../output/estimate.js";
import { Staging } from "../output/folder/staging.js";
import { type LayerInfo, layersOf } from "../output/layers.js";
import { withinOutputLimits } from "../output/output-limits.js";
import { hasContent } from "../output/plan.js";
import type { Sink } from "../output/tar/block-stream.js";
import { Catalogue } from "../rebuild/catalogue.js";
import { select } from "../rebuild/choose/selection.js";
import { readContent } from "../rebuild/content/read.js";
import type { DiskEvent } from "../rebuild/disk-event.js";
import { DiskVolumes } from "../rebuild/disk-volumes.js";
import type { Entry } from "../rebuild/entry.js";
import { ExtVolume } from "../rebuild/ext/ext-volume.js";
import type { RebuildOptions } from "../rebuild/rebuild-options.js";
import type { NodeOf } from "../rebuild/rebuilt-volume.js";
import { findSlack, type SlackFinding } from "../rebuild/slack/find-slack.js";
import type { JournalTransaction } from "../rebuild/transaction.js";
import { KINDS } from "../scan/findings.js";
import { identityOf } from "../scan/identity.js";
import type { Progress } from "../scan/scan.js";
import { Ext4carveError } from "../util/errors.js";
import type { Range } from "../util/ranges.js";
import type { Evidence, QuickScan } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";
import { filterHints } from "./filter-hints.js";
import { EXCESS_NOTICES, quickNotices, volumeNotices, wrapNotices } from "./notices.js";
import { type Filters, settle, type Settled } from "./options.js";
import { type Facts, type RecoverOptions, type RecoverResult, Recovery } from "./recovery.js";

export interface ListOptions extends RebuildOptions, Filters {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface TarOptions extends RecoverOptions {
  /** Where the manifest waits until the end of the archive. The system's temporary folder by default. */
  scratch?: string;
  /** @internal The archive goes to that folder too, so its free space counts. */
  isInScratch?: boolean;
}

/** What the disk was opened from. */
interface Origin {
  /** The image, and then its members. */
  disks: { path: string | null; containers: readonly string[] }[];
  notices(): string[];
}

/** @internal Some nodes of a catalogue that has been made already, with the folders above them. */
export interface CataloguePart {
  catalogue: Catalogue;
  nodes: ReadonlySet<NodeOf>;
}

const WORTH_WRITING_FIRST = 16 * 2 ** 20;
const PIECE_SIZE = 256 * 1024;

/** What a scan found, and the way to get it back. */
export class Survey {
  readonly volumes: VolumeInfo[];
  /** How many structures of each kind were found, and how many candidates each plausibility rule turned down. */
  readonly counts: { found: Record<string, number>; rejected: Record<string, number> };
  readonly #threads: Threads;
  readonly #evidence: Evidence;
  readonly #diskVolumes: DiskVolumes;
  readonly #origin: Origin;

  /** @internal */
  constructor(diskVolumes: DiskVolumes, threads: Threads, origin: Origin) {
    const { findings } = diskVolumes.evidence;
    this.#origin = origin;
    this.#diskVolumes = diskVolumes;
    this.#evidence = this.#diskVolumes.evidence;
    this.#threads = threads.over(this.image);
    this.volumes = this.#diskVolumes.volumes;
    const found = Object.fromEntries(
      KINDS.filter((kind) => kind !== "quietAreas").map((kind) => [kind, findings[kind].address.length]),
    );
    this.counts = { found, rejected: findings.rejected };
  }

  /** Whether only a quick scan was made. */
  get isQuick(): boolean {
    return this.#evidence.quick !== null;
  }

  /** The arrays, thin volumes and encrypted volumes that were opened, lowest first. */
  get layers(): LayerInfo[] {
    return layersOf(this.image);
  }

  /** @internal What the addresses in its entries are read from. */
  get image(): Image {
    return this.#evidence.reader.image;
  }

  /** The parts of the disk that could not be read, or that the copy or the container lacks. */
  get missing(): Range[] {
    return this.#threads.image.disk.missingIn(0, this.#threads.image.size);
  }

  /** The disk's notices, what has happened to its volumes, and any limit that it has passed. */
  get notices(): string[] {
    return this.#notices(this.#evidence.quick);
  }

  /** @internal The same, for when a full scan is to follow. */
  get lastingNotices(): string[] {
    return this.#notices(null);
  }

  #notices(quick: QuickScan | null): string[] {
    return [
      ...this.#origin.notices(),
      ...quickNotices(quick),
      ...wrapNotices(this.#evidence.period, this.image.size),
      ...this.volumes.flatMap(volumeNotices),
      ...[...this.#evidence.passed].map((excess) => EXCESS_NOTICES[excess]),
    ];
  }

  /** @internal */
  async catalogue(options: Settled<ListOptions>): Promise<Catalogue> {
    options.selection?.check(this.#threads.image);
    const catalogue = await this.#diskVolumes.rebuild({ ...options, threads: this.#threads });
    await catalogue.complete();
    return catalogue;
  }

  /** What can be recovered, each folder before its content. Entries are made as they are asked for. */
  async entries(options: ListOptions = {}): Promise<Iterable<Entry>> {
    const settled = settle(options);
    const catalogue = await this.catalogue(settled);
    const { image } = this;
    return {
      *[Symbol.iterator]() {
        for (const group of select(catalogue.inTreeOrder(), settled, image)) yield* group;
      },
    };
  }

  /** The formats and bursts of deletion that the disk shows, the latest first. */
  async events(options: Pick<ListOptions, "nameEncoding" | "signal"> = {}): Promise<DiskEvent[]> {
    return (await this.catalogue({ ...options, carve: "never" })).events;
  }

  /** The transactions that survive in each volume's journal, oldest first. */
  async journal(): Promise<Iterable<JournalTransaction>> {
    return (await this.catalogue({ carve: "never" })).transactions();
  }

  /** The data that lies where an ext volume should have none. */
  async *slack({ signal }: { signal?: AbortSignal } = {}): AsyncIterable<SlackFinding> {
    const { volumes } = await this.catalogue({ carve: "never", signal });
    yield* findSlack(
      volumes.filter((volume) => volume instanceof ExtVolume),
      signal,
    );
  }

  /** The content of an entry of this survey. Holes and unread parts are zeros. */
  stream(entry: Entry): Readable {
    const { image } = this.#threads;
    if (!hasContent(entry))
      throw new Ext4carveError(
        `${entry.path} has no content to read: it is ${entry.type === "file" ? entry.verdict : `a ${entry.type}`}`,
      );
    function* pieces(): Generator<Buffer> {
      for (let at = 0; at < entry.size!; at += PIECE_SIZE) {
        const piece = Buffer.allocUnsafe(Math.min(PIECE_SIZE, entry.size! - at));
        readContent(image, entry.runs, at, piece);
        yield piece;
      }
    }
    return Readable.from(pieces(), { objectMode: false });
  }

  /** What `recover` would write with the same options. */
  async estimate(options: RecoverOptions = {}): Promise<Estimate & Pick<RecoverResult, "hints">> {
    const settled = settle(options);
    const catalogue = await this.catalogue(settled);
    const groups = withinOutputLimits(
      select(catalogue.inWritingOrder(), settled, this.image),
      this.image,
      USUAL_CAPABILITIES,
    );
    return { ...estimate(groups, settled, USUAL_CAPABILITIES), hints: filterHints(catalogue, settled, this.image) };
  }

  async #recovery(options: Settled<RecoverOptions>, part?: CataloguePart): Promise<Recovery | RecoverResult> {
    options.selection?.check(this.#threads.image);
    const catalogue = part?.catalogue ?? (await this.#diskVolumes.rebuild({ ...options, threads: this.#threads }));
    // With little to write first, it is worth more to know at once whether everything fits.
    if (!catalogue.holdsAtLeast(WORTH_WRITING_FIRST)) await catalogue.complete();
    if (catalogue.isEmpty && options.unclaimed === undefined)
      return {
        volumes: [],
        events: [],
        rejected: catalogue.rejected,
        hints: filterHints(catalogue, options, this.image),
      };
    const { image } = this.#threads;
    const facts: Facts = () => ({
      image: {
        path: this.#origin.disks[0]!.path,
        ...identityOf(image),
        containers: this.#origin.disks[0]!.containers,
        partitions: image.storage.partitions,
        missing: this.missing,
      },
      members: image.storage.inputs.map(({ size }, index) => ({ ...this.#origin.disks[index]!, size })),
      layers: this.layers,
      quick: this.isQuick,
      notices: this.notices,
      volumes: this.volumes,
      findings: this.counts,
    });
    return new Recovery(this.#threads, catalogue, facts, options, part?.nodes);
  }

  /** Writes the files, their manifest and a report into a folder, which must be new or empty. */
  recover(destination: string, options: RecoverOptions = {}): Promise<RecoverResult> {
    return this.recoverPart(destination, options);
  }

  /** @internal */
  async recoverPart(destination: string, options: RecoverOptions, part?: CataloguePart): Promise<RecoverResult> {
    const staging = new Staging(destination);
    staging.open(options.resume ?? false);
    try {
      const recovery = await this.#recovery(settle(options, staging.startedAt), part);
      if (recovery instanceof Recovery) return await recovery.toFolder(staging);
      staging.remove();
      return recovery;
    } finally {
      staging.removeIfEmpty();
    }
  }

  /** The same as a pax archive, piece by piece. If there is nothing to recover, `sink` is never called. */
  async writeTar(sink: Sink, options: TarOptions = {}): Promise<RecoverResult> {
    const { scratch = tmpdir(), isInScratch, ...rest } = options;
    const recovery = await this.#recovery(settle(rest));
    if (!(recovery instanceof Recovery)) return recovery;
    if (isInScratch) recovery.checkSpace(scratch, { ...USUAL_CAPABILITIES, blockSize: 512 });
    const folder = mkdtempSync(join(scratch, ".ext4carve-"));
    try {
      return await recovery.toTar(sink, folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
}
