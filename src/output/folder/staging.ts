import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { causeOf, Ext4carveError } from "../../util/errors.js";
import { MANIFEST_NAME } from "../records/manifest.js";
import { checkDestination, makeFolder } from "./folders.js";

export const STAGING_NAME = ".unfinished";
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

  constructor(readonly destination: string) {
    this.path = join(destination, STAGING_NAME);
    this.results = join(this.path, "results");
    this.parts = join(this.path, "parts");
    this.#settings = join(this.path, "settings.json");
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

  open(resume: boolean): void {
    if (this.exists && !resume) {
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
