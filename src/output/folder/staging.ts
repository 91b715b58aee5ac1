import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { causeOf, Ext4carveError } from "../../util/errors.js";
import { DOUBTS_NAME } from "../records/doubts.js";
import { MANIFEST_NAME } from "../records/manifest.js";
import { RUN_RECORD_NAME } from "../records/run-record.js";
import { REPORT_NAME } from "../report/report.js";
import { checkDestination, makeFolder } from "./folders.js";

export const STAGING_NAME = ".unfinished";
/** What a run writes beside the files. The manifest comes last. */
export const RECORD_NAMES = [REPORT_NAME, RUN_RECORD_NAME, DOUBTS_NAME, MANIFEST_NAME];
const EARLIER_MANIFEST = "earlier-manifest.jsonl";

/**
 * A folder in the destination for all that is not whole yet.
 * It holds the scan's index, the manifest and the file that each thread is writing. It is gone once the run has
 * finished, and until then it is what `resume` goes on from.
 */
export class Staging {
  readonly path: string;
  /** What goes to the destination when the run finishes. */
  readonly results: string;
  /** The files that are being written. */
  readonly parts: string;
  readonly index: string;
  readonly #settings: string;
  readonly #started: string;
  readonly #held: string;
  readonly #now = new Date();

  constructor(readonly destination: string) {
    this.path = join(destination, STAGING_NAME);
    this.results = join(this.path, "results");
    this.parts = join(this.path, "parts");
    this.#settings = join(this.path, "settings.json");
    this.#started = join(this.path, "started");
    this.#held = join(this.path, "held");
    this.index = join(this.path, "scan.index");
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  /** Whether any file has been written yet. Until then, a resumed run may choose other files. */
  get hasBegun(): boolean {
    return existsSync(this.#settings);
  }

  /** The manifest is the last thing to arrive. */
  get isFinished(): boolean {
    return existsSync(join(this.destination, MANIFEST_NAME));
  }

  /** When the writing first began. A resumed run counts `today` from it, and so chooses the same files. */
  get startedAt(): Date {
    return this.hasBegun && existsSync(this.#started) ? new Date(readFileSync(this.#started, "utf8")) : this.#now;
  }

  /** Keeps the scan of a run that wrote nothing, for a new run on the same `input` with other filters. */
  hold(input: string): void {
    writeFileSync(this.#held, input);
  }

  /** A run that found nothing to write leaves only its records, which a new run may replace. */
  #clearEmptyRun(): void {
    if (this.isFinished || !existsSync(join(this.destination, RUN_RECORD_NAME))) return;
    const names = readdirSync(this.destination);
    const isEmptyRun =
      names.every((name) => RECORD_NAMES.includes(name)) &&
      readFileSync(join(this.destination, RUN_RECORD_NAME), "utf8").includes('"results": [],');
    if (isEmptyRun) for (const name of names) rmSync(join(this.destination, name));
  }

  open(resume: boolean, input?: string): void {
    const isHeld = input !== undefined && existsSync(this.#held);
    if (isHeld && readFileSync(this.#held, "utf8") !== input) rmSync(this.index, { force: true });
    if (isHeld) rmSync(this.#held);
    this.#clearEmptyRun();
    if (this.exists && !resume && !isHeld) {
      throw new Ext4carveError(
        `${this.destination} holds an unfinished run: add --resume to go on with it, or give another folder`,
        "usage",
      );
    }
    if (!this.exists) checkDestination(this.destination);
    makeFolder(this.destination);
    makeFolder(this.path);
  }

  /** Starts the writing. Returns the manifest of an earlier run with the same `settings`, if there was one. */
  begin(settings: string): string | null {
    const record = this.#settings;
    const [latest, earlier] = [join(this.results, MANIFEST_NAME), join(this.path, EARLIER_MANIFEST)];
    const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? -1;
    const { hasBegun } = this;
    if (hasBegun && readFileSync(record, "utf8") !== settings) {
      throw new Ext4carveError(
        `${this.destination} was begun with another image or other flags: resume it with the same command`,
        "usage",
      );
    }
    try {
      // A run that was cut short while it caught up has a shorter manifest than the one before it.
      if (sizeOf(latest) > sizeOf(earlier)) renameSync(latest, earlier);
      for (const folder of [this.results, this.parts]) {
        rmSync(folder, { recursive: true, force: true });
        mkdirSync(folder);
      }
      writeFileSync(this.#started, this.startedAt.toISOString());
      writeFileSync(`${record}.new`, settings);
      renameSync(`${record}.new`, record);
    } catch (error) {
      throw new Ext4carveError(`cannot write to ${this.destination}: ${causeOf(error)}`);
    }
    return hasBegun ? earlier : null;
  }

  /** After a failure that came before any work, the destination is left as it was found. */
  removeIfEmpty(): void {
    if (this.exists && readdirSync(this.path).length === 0) this.remove();
  }

  finish(): void {
    const names = readdirSync(this.results).sort((a, b) => Number(a === MANIFEST_NAME) - Number(b === MANIFEST_NAME));
    for (const name of names) renameSync(join(this.results, name), join(this.destination, name));
    this.remove();
  }

  remove(): void {
    rmSync(this.path, { recursive: true, force: true });
  }
}
