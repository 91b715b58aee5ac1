import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { encodeName } from "../format/name.js";
import type { Threads } from "../image/threads.js";
import { estimate, freeBytes, RECORD_BYTES, USUAL_CAPABILITIES } from "../output/estimate.js";
import { soundRanges, writeUnclaimed } from "../output/extracts/unclaimed.js";
import { type Capabilities, capabilitiesOf } from "../output/folder/capabilities.js";
import { EarlierRun } from "../output/folder/earlier-run.js";
import { FolderWriter } from "../output/folder/folder-writer.js";
import { checkNewFile, Folders } from "../output/folder/folders.js";
import { RECORD_NAMES, type Staging } from "../output/folder/staging.js";
import { withinOutputLimits } from "../output/output-limits.js";
import type { PlanOptions } from "../output/plan.js";
import { hashDisk } from "../output/records/image-hash.js";
import { type EntryListener, Recorder } from "../output/records/recorder.js";
import { RUN_RECORD_NAME, type RunRecord } from "../output/records/run-record.js";
import type { EventResult, VolumeSummary } from "../output/records/summary.js";
import { Report } from "../output/report/report.js";
import type { Sink } from "../output/tar/block-stream.js";
import { TarWriter } from "../output/tar/tar-writer.js";
import { humanSize } from "../output/text.js";
import type { Catalogue } from "../rebuild/catalogue.js";
import { select } from "../rebuild/choose/selection.js";
import type { ExtraHash } from "../rebuild/content/stream.js";
import type { Digests } from "../rebuild/content/stream.js";
import type { Entry } from "../rebuild/entry.js";
import type { RebuildOptions } from "../rebuild/rebuild-options.js";
import type { NodeOf } from "../rebuild/rebuilt-volume.js";
import type { Progress } from "../scan/scan.js";
import { causeOf, errorCode, Ext4carveError } from "../util/errors.js";
import { type Owner, renameIfFree } from "../util/files.js";
import { VERSION } from "../util/version.js";
import { filterHints } from "./filter-hints.js";
import type { Filters, Settled } from "./options.js";

export interface RecoverOptions extends RebuildOptions, Filters, PlanOptions {
  /** The same as `hashes`. */
  hash?: ExtraHash | readonly ExtraHash[];
  /** @internal Who is to own what is written, unless owners are restored. */
  ownedBy?: Owner;
  /** Also write the blocks that no recovered file explains, as a sparse image at this path. */
  unclaimed?: string;
  /** Put the hashes of the whole disk in the record of the run. */
  hashImage?: boolean;
  /** Write only names that Windows takes, even if the destination would take others. */
  portableNames?: boolean;
  /** Write even if it seems not to fit, as on a file system that compresses. */
  ignoreFreeSpace?: boolean;
  /** Go on with a run into the same folder that was cut short. */
  resume?: boolean;
  /** @internal The command line, for the record of the run. */
  arguments?: readonly string[];
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Called with each entry once it is dealt with. */
  onEntry?: EntryListener;
}

export interface RecoverResult {
  /** Empty if there was nothing to recover. */
  volumes: VolumeSummary[];
  /** What happened to the disk, the latest first, and what came back of each. */
  events: EventResult[];
  /** How many files each of the caller's rules left out. */
  rejected: Record<string, number>;
  /** What the filters missed although it was probably meant, in plain words. */
  hints: string[];
}

/** What is known of the disk. It is asked for last, as reading the files can bring more to light. */
export type Facts = () => Pick<RunRecord, "layers" | "quick" | "notices" | "volumes" | "findings"> & {
  image: Omit<RunRecord["image"], "hashes">;
  members: Omit<RunRecord["members"][0], "hashes">[];
};

/** The files do not fit in the destination, and none has been written. */
export class NoRoom extends Ext4carveError {}

const NO_BEARING = ["resume", "signal", "arguments", "ignoreFreeSpace", "ownedBy", "onProgress", "onEntry"];

/** One run from a catalogue to a destination, with the records that go with it. */
export class Recovery {
  /** The bytes that there are to write, at most. */
  #total = 0;
  #checkSpaceForCarved: (() => void) | undefined;

  constructor(
    private readonly threads: Threads,
    private readonly catalogue: Catalogue,
    private readonly facts: Facts,
    private readonly options: Settled<RecoverOptions>,
    /** The only nodes to write. */
    private readonly among?: ReadonlySet<NodeOf>,
  ) {}

  /** The options that bear on the result. */
  get #settings(): object {
    const settings = Object.fromEntries(Object.entries(this.options).filter(([name]) => !NO_BEARING.includes(name)));
    return this.among ? { ...settings, ticked: this.among.size } : settings;
  }

  #groups(capabilities: Capabilities): Iterable<Entry[]> {
    return withinOutputLimits(
      select(this.catalogue.inWritingOrder(this.among), this.options, this.threads.image),
      this.threads.image,
      capabilities,
    );
  }

  /** Counting exactly means describing every file twice, so it is done only if a rough bound does not fit. */
  checkSpace(path: string, capabilities: Capabilities): void {
    if (this.options.ignoreFreeSpace) return;
    const room = freeBytes(path);
    this.#checkRoom(
      path,
      room,
      capabilities,
      (shortage) => new NoRoom(`${shortage}: make room, choose fewer with --include, or give --ignore-free-space`),
    );
    if (this.catalogue.isComplete) return;
    this.#checkSpaceForCarved = () =>
      this.#checkRoom(
        path,
        room,
        capabilities,
        (shortage) =>
          new Ext4carveError(
            `the named files are written, but with the carved ones ${shortage} in all: make room, or get those with --only carved and another --out`,
          ),
      );
  }

  #checkRoom(path: string, room: number, capabilities: Capabilities, refusal: (shortage: string) => Error): void {
    const { entries, bytes } = this.catalogue.bound(capabilities.holes);
    if (bytes + entries * (capabilities.blockSize + RECORD_BYTES) <= room) return;
    const { bytesNeeded } = estimate(this.#groups(capabilities), this.options, capabilities);
    if (bytesNeeded <= room) return;
    throw refusal(`the files need ${humanSize(bytesNeeded)}, and ${path} has ${humanSize(room)} free`);
  }

  /** Writes what has an inode, carves, and writes the rest. */
  async #writeAll(
    writer: { write(groups: Iterable<Entry[]>): Promise<void> },
    capabilities: Capabilities,
  ): Promise<void> {
    const groups = this.#groups(capabilities)[Symbol.iterator]();
    function* part(): Generator<Entry[]> {
      for (let next = groups.next(); !next.done && next.value.length > 0; next = groups.next()) yield next.value;
    }
    await writer.write(part());
    await this.catalogue.complete();
    this.#checkSpaceForCarved?.();
    this.#total = this.options.onProgress ? this.catalogue.bound(true).bytes : 0;
    await writer.write(part());
  }

  /** Runs `write` with a recorder, then completes the records in `folder`. */
  async #recorded(
    folder: string,
    isResumed: boolean,
    write: (recorder: Recorder) => Promise<void>,
  ): Promise<RecoverResult> {
    const { threads, catalogue, options } = this;
    const { unclaimed, onProgress, onEntry, signal, hashes = [] } = options;
    const { image } = threads;
    if (unclaimed !== undefined && !isResumed) checkNewFile(unclaimed);
    this.#total = onProgress ? catalogue.bound(true).bytes : 0;
    const metadata = catalogue.metadata();
    const explained = unclaimed === undefined ? [] : [...metadata];
    const report = new Report(image, folder);
    let done = 0;
    const recorder = new Recorder(image, folder, (entry, outcome) => {
      report.add(entry, outcome);
      for (const { length } of entry.runs) done = Math.min(this.#total, done + length);
      onProgress?.({ stage: "write", done, total: this.#total });
      onEntry?.(entry, outcome);
      if (unclaimed !== undefined && outcome.output !== null)
        for (const range of soundRanges(entry)) explained.push(range);
    });
    try {
      try {
        await write(recorder);
      } finally {
        recorder.close();
      }
      if (unclaimed !== undefined && !(isResumed && existsSync(unclaimed))) {
        const part = `${unclaimed}.unfinished`;
        if (isResumed) rmSync(part, { force: true });
        await writeUnclaimed(image, explained, part, signal);
        renameIfFree(part, unclaimed);
      }
      const onPiece = (hashed: number): void => {
        signal?.throwIfAborted();
        onProgress?.({ stage: "hash", done: hashed, total: image.size });
      };
      const digests: Digests[] = [];
      for (const region of options.hashImage ? image.regions : [])
        if (region.kind === "input")
          digests.push(await hashDisk(region.source, hashes, (done) => onPiece(region.diskOffset + done)));
      const facts = this.facts();
      const run: RunRecord = {
        format: 1,
        version: VERSION,
        arguments: options.arguments ?? null,
        options: this.#settings,
        ...facts,
        image: { ...facts.image, hashes: digests[0] ?? null },
        members: facts.members.map((member, index) => ({ ...member, hashes: digests[index] ?? null })),
        results: recorder.tally.volumes,
        events: catalogue.events.map((event) => recorder.tally.resultOf(event)),
      };
      writeFileSync(join(folder, RUN_RECORD_NAME), `${JSON.stringify(run, null, 2)}\n`);
      report.finish(run, metadata);
      return {
        volumes: run.results,
        events: run.events,
        rejected: catalogue.rejected,
        hints: filterHints(catalogue, options, image),
      };
    } finally {
      report.close();
    }
  }

  async #toDestination(write: () => Promise<RecoverResult>): Promise<RecoverResult> {
    try {
      return await write();
    } catch (error) {
      const isFromSystem =
        !(error instanceof Ext4carveError) && !this.options.signal?.aborted && errorCode(error)?.startsWith("E");
      throw isFromSystem ? new Ext4carveError(`cannot write to the destination: ${causeOf(error)}`) : error;
    }
  }

  /** Writes into the folder that the staging is in. */
  toFolder(staging: Staging): Promise<RecoverResult> {
    return this.#toDestination(async () => {
      const root = encodeName(resolve(staging.destination));
      const capabilities = capabilitiesOf(staging.path);
      if (!staging.hasBegun) this.checkSpace(staging.destination, capabilities);
      const earlierManifest = staging.begin(JSON.stringify({ ...this.#settings, volumes: this.facts().volumes }));
      const earlier = earlierManifest === null ? null : await EarlierRun.read(root, earlierManifest);
      const folders = new Folders(root, {
        isResumed: earlier !== null,
        ownedBy: this.options.ownedBy,
        isPortable: this.options.portableNames || !capabilities.anyName,
      });
      const parts = encodeName(resolve(staging.parts));
      const result = await this.#recorded(staging.results, earlier !== null, async (recorder) => {
        const writer = new FolderWriter(this.threads, { folders, parts, recorder, earlier }, this.options);
        await this.#writeAll(writer, capabilities);
        writer.finish();
      });
      staging.finish();
      return result;
    });
  }

  /** The records are gathered in `scratch`, an empty folder, and are the archive's last members. */
  toTar(sink: Sink, scratch: string): Promise<RecoverResult> {
    return this.#toDestination(async () => {
      let archive: TarWriter | undefined;
      const result = await this.#recorded(scratch, false, async (recorder) => {
        archive = new TarWriter(this.threads.image, sink, recorder, this.options);
        await this.#writeAll(archive, USUAL_CAPABILITIES);
        await archive.close();
      });
      for (const name of RECORD_NAMES) {
        if (existsSync(join(scratch, name))) await archive!.addFile(name, join(scratch, name));
      }
      await archive!.finish();
      return result;
    });
  }
}
