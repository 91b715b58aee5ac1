import type { Entry } from "../../rebuild/entry.js";
import type { Verdict } from "../../rebuild/reasons.js";
import type { Outcome } from "./manifest.js";

/** What a run wrote for one volume. */
export interface VolumeSummary {
  volume: number;
  folders: number;
  /** Of everything but folders. */
  verdicts: Record<Verdict, number>;
  deleted: number;
  encrypted: number;
  /** Files that are named after their inodes. */
  nameless: number;
  /** Of those, the ones whose inodes could not be numbered. */
  unnumbered: number;
  /** The sizes of the files written. */
  bytes: number;
  /** Files that the destination refused outright. */
  unwritten: number;
  /** Files that were left out, as the output would have come to far more than the disk can hold. Absent if none. */
  overLimit?: number;
  /** Entries whose attributes or type the destination refused. */
  incomplete: number;
}

/** The running counts of a run's entries, for each volume. */
export class Tally {
  readonly #volumes = new Map<number, VolumeSummary>();

  get volumes(): VolumeSummary[] {
    return [...this.#volumes.values()];
  }

  add(entry: Entry, outcome: Outcome): void {
    const { volume } = entry;
    if (!this.#volumes.has(volume)) {
      const verdicts = { intact: 0, suspect: 0, damaged: 0, carved: 0, "name-only": 0 };
      const counts = {
        folders: 0,
        deleted: 0,
        encrypted: 0,
        nameless: 0,
        unnumbered: 0,
        bytes: 0,
        unwritten: 0,
        incomplete: 0,
      };
      this.#volumes.set(volume, { volume, verdicts, ...counts });
    }
    const summary = this.#volumes.get(volume)!;
    if (outcome.errors?.length)
      summary[outcome.output === null && entry.type === "file" ? "unwritten" : "incomplete"]++;
    if (entry.type === "directory") return void summary.folders++;
    summary.verdicts[entry.verdict]++;
    if (entry.reasons.some(({ code }) => code === "too-much-output")) summary.overLimit = (summary.overLimit ?? 0) + 1;
    if (entry.deleted) summary.deleted++;
    if (entry.encrypted) summary.encrypted++;
    if (entry.reasons.some(({ code }) => code === "name-lost" || code === "number-unknown")) summary.nameless++;
    if (entry.reasons.some(({ code }) => code === "number-unknown")) summary.unnumbered++;
    if (entry.type === "file" && outcome.output !== null) summary.bytes += entry.size ?? 0;
  }
}
