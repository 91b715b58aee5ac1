import { existsSync } from "node:fs";
import type { ScanOptions } from "../../api/disk.js";
import type { RecoverOptions } from "../../api/recovery.js";
import type {
  Activity,
  Amount,
  BrowseCalls,
  BrowseStatus,
  FileAddress,
  FileDetails,
  Overview,
  Place,
} from "../../output/explorer/protocol.js";
import type {
  Counts,
  FileQuery,
  FileRow,
  FolderQuery,
  FolderRow,
  RowRange,
  Rows,
  TickChange,
} from "../../output/explorer/rows.js";
import { type Rebuilding, selectionLines } from "../../rebuild/choose/saved-selection.js";
import type { Progress } from "../../scan/scan.js";
import { causeOf } from "../../util/errors.js";
import type { DiskContext } from "../context.js";
import { keepMemorySmall } from "../process/memory.js";
import { progressText } from "../progress.js";
import { Destinations } from "./destinations.js";
import { detailsOf } from "./details.js";
import { Edition, Refusal } from "./edition.js";
import { overviewOf } from "./overview.js";
import { Restore } from "./restore.js";

/** A request waits behind a chunk when one thread scans, so they are smaller than usual. */
const CHUNK_SIZE = 8 * 2 ** 20;

export interface SessionSettings {
  /** The index to use and keep, or the shards of one. */
  indexes: readonly string[];
  rebuilding: Rebuilding;
  restoring: RecoverOptions;
  destinations: Destinations;
  warnings: readonly string[];
}

/** The state behind the page: the scans, what they found, the ticks and the restore. */
export class Session implements BrowseCalls {
  #edition: Edition | null = null;
  #overview: Overview | null = null;
  #ticked: Amount = { files: 0, bytes: 0 };
  #scan: Activity | null = { label: "Starting", share: null, detail: "" };
  #failure: string | null = null;
  #restore: Restore | null = null;
  readonly #scanStopper = new AbortController();

  constructor(
    private readonly context: DiskContext,
    private readonly settings: SessionSettings,
  ) {}

  get edition(): Edition {
    if (!this.#edition) throw new Refusal(409, "The first scan has not ended yet.");
    return this.#edition;
  }

  /** Makes the quick scan, and then the full one. Only a failure of the first is thrown. */
  async scan(signal: AbortSignal): Promise<void> {
    const { indexes } = this.settings;
    const checkpoint = indexes.length === 1 ? indexes[0] : undefined;
    const isKept = indexes.length > 1 || (checkpoint !== undefined && existsSync(checkpoint));
    await this.#publish("Quick scan", { quick: true, signal, ...(isKept ? { index: indexes } : { checkpoint }) });
    const fullSignal = AbortSignal.any([signal, this.#scanStopper.signal]);
    try {
      if (this.edition.survey.isQuick && !this.context.scan.quick)
        await this.#publish("Full scan", { checkpoint, signal: fullSignal });
    } catch (error) {
      this.#failure = fullSignal.aborted ? "The full scan was stopped." : `The full scan failed: ${causeOf(error)}.`;
    }
    this.#scan = null;
  }

  async #publish(label: string, options: ScanOptions): Promise<void> {
    const { disk, scan, log } = this.context;
    const { signal } = options;
    const started = performance.now();
    const show = (name: string, share: number | null, detail = ""): void =>
      void (this.#scan = { label: name, share, detail });
    show(label, null);
    const survey = await disk.scan({
      ...scan,
      ...options,
      resume: true,
      chunkSize: CHUNK_SIZE,
      onInodes: keepMemorySmall,
      // A quick scan does not know how much it will read.
      onProgress: (progress) =>
        options.quick ||
        show(label, progress.done / progress.total, progressText(progress, (performance.now() - started) / 1000)),
    });
    log.info(survey.counts, "scan finished");
    show("Rebuilding the folders", null);
    const onProgress = ({ done, total }: Progress): void => show("Carving", done / Math.max(1, total));
    const catalogue = await survey.catalogue({ ...this.settings.rebuilding, signal, onProgress });
    const edition = await Edition.build((this.#edition?.number ?? 0) + 1, survey, catalogue, (share) => {
      signal!.throwIfAborted();
      show("Checking the files", share);
    });
    if (this.#edition) edition.takeTicks(this.#edition);
    this.#edition = edition;
    this.#overview = overviewOf(edition, [
      ...this.settings.warnings,
      ...(scan.quick ? survey.notices : survey.lastingNotices),
    ]);
    this.#ticked = edition.ticked;
  }

  status(): BrowseStatus {
    const { image, disk } = this.context;
    return {
      image,
      size: disk.size,
      scan: this.#scan,
      failure: this.#failure,
      overview: this.#overview,
      ticked: this.#ticked,
      restore: this.#restore?.status ?? null,
    };
  }

  stopScan(): void {
    this.#scanStopper.abort();
  }

  files(query: FileQuery & RowRange): Rows<FileRow> & Counts {
    return this.edition.explorer.files(bounded(query));
  }

  folders(query: FolderQuery & RowRange): Rows<FolderRow> {
    return this.edition.explorer.folders(bounded(query));
  }

  tick(change: TickChange): void {
    this.edition.explorer.tick(change);
    this.#ticked = this.edition.ticked;
  }

  details(file: FileAddress): Promise<FileDetails> {
    return detailsOf(this.edition, file);
  }

  selection(): Iterable<string> {
    return selectionLines(this.edition.survey.image, this.settings.rebuilding, this.edition.tickedEntries());
  }

  places(): Place[] {
    return this.settings.destinations.suggest();
  }

  place({ path }: { path: string }): Place {
    return this.settings.destinations.judge(path);
  }

  restore(query: { path: string }): void {
    const { path, objection } = this.place(query);
    if (this.#restore?.status.state === "running") throw new Refusal(400, "Files are being restored already.");
    if (objection !== null || this.#ticked.files === 0) throw new Refusal(400, objection ?? "Nothing is ticked.");
    this.context.log.info({ destination: path, ...this.#ticked }, "restore started");
    this.#restore = new Restore(this.edition, path, { ...this.settings.rebuilding, ...this.settings.restoring });
  }

  stopRestore(): Promise<void> | undefined {
    return this.#restore?.stop();
  }

  resumeRestore(): void {
    this.#restore?.resume();
  }

  dismissRestore(): void {
    if (this.#restore?.status.state !== "running") this.#restore = null;
  }
}

const MOST_ROWS = 2000;

function bounded<Query extends RowRange>(query: Query): Query {
  const whole = (value: number): number => Math.max(0, Math.floor(value) || 0);
  return { ...query, from: whole(query.from), count: Math.min(MOST_ROWS, whole(query.count)) };
}
