import { join, resolve } from "node:path";
import { decodeName, encodeName, nameBytes, type RawName } from "../format/name.js";
import type { Crew } from "../image/crew.js";
import type { Entry } from "../rebuild/entry.js";
import { addReason, type Verdict, verdictOf } from "../rebuild/reasons.js";
import { markUnreadable } from "../rebuild/unreadable.js";
import { holeBytes, MAX_HASHED_HOLES } from "../rebuild/stream.js";
import { totalLength } from "../util/ranges.js";
import { doubtLine, DOUBTS_NAME } from "./doubts.js";
import { Folders } from "./folders.js";
import { type Job, type JobResult, WRITE } from "./job.js";
import { LineWriter } from "./line-writer.js";
import { MANIFEST_NAME, manifestLine, NOT_WRITTEN, type Outcome } from "./manifest.js";
import { type Preservable, type Restorable, restorableOf, restore } from "./restore.js";
import { Tally, type VolumeSummary } from "./summary.js";

export interface WriteOptions {
  /** Write a name that has no content as an empty file. */
  placeholders?: boolean;
  /** The verdicts to write. Reading a file can show it to be suspect, so this is checked again then. */
  only?: readonly Verdict[];
  preserve?: readonly Preservable[];
  signal?: AbortSignal;
  /** Called with each entry once it is dealt with, and the bytes that were read for it. */
  onEntry?: (entry: Entry, outcome: Outcome, bytes: number) => void;
}

/** The names of one file, and the job that writes it, if there is anything to write. */
interface Item {
  entries: Entry[];
  job: Job | null;
  /** For each entry, the folder that it goes in or, for a folder, its own place. */
  folders: RawName[];
}

const BATCH_FILES = 256;
const BATCH_BYTES = 16 * 2 ** 20;

export function volumeFolder(volume: number): string {
  return `volume-${volume}`;
}

export function damagedFolder(volume: number): string {
  return `${volumeFolder(volume)}-damaged`;
}

const storedBytes = (job: Job | null): number => (job ? job.size - holeBytes(job.size, job.runs) : 0);

/** Writes entries into a folder that exists and is empty, with their manifest. */
export class FolderWriter {
  readonly #folders: Folders;
  readonly #manifest: LineWriter;
  readonly #doubts: LineWriter;
  readonly #tally = new Tally();
  readonly #folderAttributes = new Map<RawName, Restorable>();

  constructor(
    private readonly crew: Crew,
    destination: string,
    private readonly options: WriteOptions,
  ) {
    this.#folders = new Folders(encodeName(resolve(destination)));
    this.#manifest = new LineWriter(join(destination, MANIFEST_NAME));
    this.#doubts = new LineWriter(join(destination, DOUBTS_NAME));
  }

  /** Takes the names of one file together, and all of a volume's folders before anything else of it. */
  async write(files: Iterable<Entry[]>): Promise<VolumeSummary[]> {
    const waiting: Item[][] = [];
    const batches = this.#batches(files);
    function* jobs(): Generator<Job[]> {
      for (const batch of batches) {
        waiting.push(batch);
        yield batch.flatMap(({ job }) => job ?? []);
      }
    }
    try {
      for await (const [, results] of this.crew.map(WRITE, jobs())) {
        const batch = waiting.shift()!;
        let next = 0;
        for (const item of batch) this.#record(item, item.job ? results[next++] : undefined);
        this.options.signal?.throwIfAborted();
      }
    } finally {
      this.#manifest.close();
      this.#doubts.close();
    }
    // Last, and from the inside out: adding to a folder changes its time, and its permissions may forbid it.
    for (const [path, attributes] of [...this.#folderAttributes].reverse()) {
      restore(nameBytes(`${this.#folders.root}/${path}`), attributes, false);
    }
    return this.#tally.volumes;
  }

  *#batches(files: Iterable<Entry[]>): Generator<Item[]> {
    let batch: Item[] = [];
    let bytes = 0;
    for (const entries of files) {
      const item = entries[0]!.type === "directory" ? this.#makeFolder(entries[0]!) : this.#plan(entries);
      batch.push(item);
      bytes += item.job?.size ?? 0;
      if (batch.length < BATCH_FILES && bytes < BATCH_BYTES) continue;
      yield batch;
      [batch, bytes] = [[], 0];
    }
    yield batch;
  }

  #makeFolder(entry: Entry): Item {
    const path = this.#folders.resolve(`${volumeFolder(entry.volume)}/${encodeName(entry.uniquePath)}`);
    if (entry.attributes && !this.#folderAttributes.has(path)) {
      this.#folderAttributes.set(path, restorableOf(entry.attributes, this.options.preserve ?? []));
    }
    return { entries: [entry], job: null, folders: [path] };
  }

  #hasSomethingToWrite(entry: Entry): boolean {
    if (entry.encrypted) return false;
    if (entry.verdict === "name-only") return this.options.placeholders ?? false;
    if (entry.type === "symlink") return Boolean(entry.target) && !entry.target!.includes("\0");
    if (entry.attributes?.device) return this.options.preserve?.includes("devices") ?? false;
    return entry.lost.length === 0 || totalLength(entry.lost) < entry.size!;
  }

  #plan(entries: Entry[]): Item {
    const entry = entries[0]!;
    if (!this.#hasSomethingToWrite(entry)) return { entries, job: null, folders: [] };
    const top = entry.verdict === "damaged" ? damagedFolder(entry.volume) : volumeFolder(entry.volume);
    const paths = entries.map(({ uniquePath }) => `${top}/${encodeName(uniquePath)}`);
    const folders = paths.map((path) => this.#folders.resolve(path.slice(0, path.lastIndexOf("/"))));
    const isPlaceholder = entry.verdict === "name-only";
    const isFile = entry.type === "file" && !isPlaceholder;
    const job: Job = {
      type: isPlaceholder ? "file" : (entry.type as Job["type"]),
      places: paths.map((path, index) => ({
        folder: `${this.#folders.root}/${folders[index]}`,
        name: path.slice(path.lastIndexOf("/") + 1),
      })),
      size: isFile ? entry.size! : 0,
      runs: isFile
        ? entry.runs.filter(
            ({ address, length }) =>
              this.crew.image.holds(address, 1) || this.crew.image.holds(address + length - 1, 1),
          )
        : [],
      target: entry.target && encodeName(entry.target),
      device: entry.attributes?.device ?? null,
      attributes: entry.attributes && restorableOf(entry.attributes, this.options.preserve ?? []),
      verify:
        !isFile || entry.verdict !== "intact" || entry.size === 0
          ? "no"
          : this.options.only?.includes("suspect") === false
            ? "skip"
            : "keep",
    };
    if (holeBytes(job.size, job.runs) > MAX_HASHED_HOLES)
      for (const { reasons } of entries) addReason(reasons, "too-sparse-to-hash");
    return { entries, job, folders };
  }

  #record({ entries, job, folders }: Item, result: JobResult | undefined): void {
    if (result?.brokenFormat && job!.verify === "skip") return;
    entries.forEach((entry, index) => {
      if (result?.brokenFormat) {
        addReason(entry.reasons, "format-checksum", result.brokenFormat);
        entry.formatCheck = "failed";
        entry.verdict = verdictOf(entry.reasons);
      }
      // A disk that is failing can refuse now what it gave to the scan.
      if (result && this.crew.image.disk.failed.length > 0) markUnreadable(entry, this.crew.image);
      let outcome = entry.type === "directory" ? { output: decodeName(folders[0]!), sha256: null } : NOT_WRITTEN;
      if (result) {
        const name = result.names[index];
        const sha256 = name && entry.verdict !== "name-only" ? result.sha256 : null;
        outcome = { output: name ? decodeName(`${folders[index]}/${name}`) : null, sha256, errors: result.errors };
      }
      this.#manifest.write(manifestLine(entry, outcome, this.crew.image));
      if (entry.verdict === "suspect" || entry.verdict === "damaged") this.#doubts.write(doubtLine(entry, outcome));
      this.#tally.add(entry, outcome);
      this.options.onEntry?.(entry, outcome, index === 0 ? storedBytes(job) : 0);
    });
  }
}
