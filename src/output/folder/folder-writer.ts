// Recovery into a folder.
import { asPath, decodeName, encodeName, type RawName } from "../../format/name.js";
import type { Threads } from "../../image/threads.js";
import type { Entry } from "../../rebuild/entry.js";
import type { Owner } from "../../util/files.js";
import { LargeMap } from "../../util/large-collections.js";
import { LastFolder } from "../last-folder.js";
import { heldRuns } from "../output-limits.js";
import { hasContent, hasSomethingToWrite, mayHash, plannedPath, type PlanOptions, verification } from "../plan.js";
import { NOT_WRITTEN } from "../records/manifest.js";
import type { Recorder } from "../records/recorder.js";
import { type Batch, type Job, type JobResult, packJobs, unpackResult } from "./batch.js";
import type { Done, EarlierRun } from "./earlier-run.js";
import type { Folders } from "./folders.js";
import { UMASK, WRITE } from "./job.js";
import { datedAttributes, type Restorable, restorableOf, restore } from "./restore.js";

/** The names of one file, and the job that writes it, if there is anything to write. */
interface Item {
  entries: Entry[];
  job: Job | null;
  /** For each entry, the folder that it goes in or, for a folder, its own place. */
  folders: RawName[];
  done: Done[] | null;
}

const BATCH_FILES = 192;
const BATCH_BYTES = 16 * 2 ** 20;

export interface Destination {
  folders: Folders;
  /** A folder on the same file system, for files that are not whole yet. */
  parts: RawName;
  recorder: Recorder;
  earlier: EarlierRun | null;
}

/** Writes entries into a folder. */
export class FolderWriter {
  readonly #folderAttributes = new LargeMap<RawName, Restorable>();
  /** The last file's folder, as it was planned and as it was made. */
  readonly #planned = new LastFolder();
  #folder: RawName = "";

  constructor(
    private readonly threads: Threads,
    private readonly destination: Destination,
    private readonly options: PlanOptions & { signal?: AbortSignal; ownedBy?: Owner },
  ) {}

  /** Takes the names of one file together, and each folder before its content. */
  async write(files: Iterable<Entry[]>): Promise<void> {
    const { folders, parts, recorder } = this.destination;
    const { hashes = [], ownedBy } = this.options;
    const waiting: Item[][] = [];
    const batches = this.#batches(files);
    function* orders(): Generator<Batch> {
      for (const batch of batches) {
        waiting.push(batch);
        const jobs = batch.map(({ job }) => job).filter((job) => job !== null);
        yield { root: folders.root, parts, hashes, ownedBy, jobs: packJobs(jobs) };
      }
    }
    for await (const [, results] of this.threads.map(WRITE, orders())) {
      let next = 0;
      for (const item of waiting.shift()!) this.#record(item, item.job && unpackResult(item.job, results[next++]!));
      recorder.flush();
      this.options.signal?.throwIfAborted();
    }
  }

  /** Sets the folders' attributes, from the inside out. Adding to a folder changes its time, and its permissions may forbid it. */
  finish(): void {
    const { folders } = this.destination;
    for (const [path, attributes] of [...this.#folderAttributes].reverse()) {
      restore(asPath(`${folders.root}/${path}`), attributes, false);
    }
  }

  *#batches(files: Iterable<Entry[]>): Generator<Item[]> {
    let batch: Item[] = [];
    let bytes = 0;
    for (const entries of files) {
      const done = this.destination.earlier?.take(entries) ?? null;
      const item = entries[0]!.type === "directory" ? this.#makeFolder(entries[0]!) : this.#plan(entries, done);
      batch.push(item);
      bytes += item.job?.size ?? 0;
      if (batch.length < BATCH_FILES && bytes < BATCH_BYTES) continue;
      yield batch;
      [batch, bytes] = [[], 0];
    }
    yield batch;
  }

  #makeFolder(entry: Entry): Item {
    if (!hasSomethingToWrite(entry, this.options)) return { entries: [entry], job: null, folders: [], done: null };
    const path = this.destination.folders.resolve(encodeName(plannedPath(entry, this.options)));
    if (entry.attributes && !this.#folderAttributes.has(path)) {
      this.#folderAttributes.set(path, restorableOf(entry.attributes, this.options.preserve ?? []));
    }
    return { entries: [entry], job: null, folders: [path], done: null };
  }

  #placeOf(entry: Entry): Job["places"][number] {
    const { folders } = this.destination;
    const path = plannedPath(entry, this.options);
    const planned = this.#planned;
    if (planned.moveTo(path)) this.#folder = folders.resolve(encodeName(planned.path.slice(0, -1)));
    return { folder: this.#folder, name: folders.nameIn(this.#folder, encodeName(path.slice(planned.path.length))) };
  }

  #attributesOf({ attributes, contentTime }: Entry): Restorable | null {
    if (attributes) return restorableOf(attributes, this.options.preserve ?? []);
    return contentTime === null ? null : datedAttributes(contentTime, 0o666 & ~UMASK);
  }

  #plan(entries: Entry[], done: Done[] | null): Item {
    const entry = entries[0]!;
    if (!hasSomethingToWrite(entry, this.options)) return { entries, job: null, folders: [], done };
    const places = entries.map((one) => this.#placeOf(one));
    if (done) return { entries, job: null, folders: [], done };
    for (const { folder, name } of places) this.destination.earlier?.clear(folder, name);
    const { image } = this.threads;
    const isFile = hasContent(entry);
    const job: Job = {
      type: entry.verdict === "name-only" ? "file" : (entry.type as Job["type"]),
      places,
      size: isFile ? entry.size! : 0,
      runs: isFile ? heldRuns(entry, image) : [],
      mayHash: mayHash(entry),
      target: entry.target && encodeName(entry.target),
      device: entry.attributes?.device ?? null,
      attributes: this.#attributesOf(entry),
      verify: verification(entry, this.options),
    };
    return { entries, job, folders: places.map(({ folder }) => folder), done };
  }

  #record({ entries, job, folders, done }: Item, result: JobResult | null): void {
    const { recorder } = this.destination;
    if (result?.brokenFormat && job!.verify === "skip") return;
    entries.forEach((entry, index) => {
      if (done) {
        const { verdict, reasons, lost, formatCheck } = done[index]!;
        recorder.record(Object.assign(entry, { verdict, reasons, lost, formatCheck }), done[index]!);
      } else if (result) {
        const name = result.names[index];
        const digests = name && hasContent(entry) ? result.digests : null;
        const output = name ? decodeName(`${folders[index]}/${name}`) : null;
        recorder.record(
          entry,
          { output, sha256: digests?.sha256 ?? null, md5: digests?.md5, sha1: digests?.sha1, errors: result.errors },
          result.brokenFormat,
        );
      } else
        recorder.record(entry, folders.length > 0 ? { output: decodeName(folders[0]!), sha256: null } : NOT_WRITTEN);
    });
  }
}
