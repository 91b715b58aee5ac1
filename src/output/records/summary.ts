import type { DiskEvent, Holdings } from "../../rebuild/disk-event.js";
import type { Entry } from "../../rebuild/entry.js";
import type { Verdict } from "../../rebuild/reasons.js";
import { CARVED_FOLDER } from "../../rebuild/tree.js";
import { maxBy } from "../../util/collections.js";
import { LargeMap } from "../../util/large-collections.js";
import { LastFolder } from "../last-folder.js";
import type { Outcome } from "./manifest.js";

/** What a run wrote for one volume. */
export interface VolumeSummary {
  volume: number;
  folders: number;
  /** Of everything but folders. */
  verdicts: Record<Verdict, number>;
  deleted: number;
  /** Of those, the ones that were written. */
  deletedWritten: number;
  /** Of the damaged files, those of which nothing is left to write. */
  destroyed: number;
  /** The largest folders that were written and whose names are lost. */
  namelessFolders: { output: string; holds: Holdings }[];
  /** Of the carved files, those that were given a name, and those that were given only a folder. */
  guessed: number;
  filed: number;
  encrypted: number;
  /** Files that are named after their inodes. */
  nameless: number;
  /** Of those, the ones whose inodes could not be numbered. */
  unnumbered: number;
  /** The sizes of the files written. */
  bytes: number;
  /** Files and symbolic links that the destination refused outright. */
  unwritten: number;
  /** Files that were left out, as the output would have come to far more than the disk can hold. Absent if none. */
  overLimit?: number;
  /** Entries whose attributes or type the destination refused. */
  incomplete: number;
}

/** An event, with what a run wrote of it. */
export interface EventResult extends DiskEvent {
  /** The files that were written and are not damaged. */
  recovered: number;
  /** Of those, the ones that are in lost+found/carved. */
  carved: number;
  /** The carved files that may be its own. They do not count as recovered. */
  candidates: number;
  /** The folder of the destination that most of the other recovered files are in. */
  place: string | null;
}

const NAMELESS_FOLDERS = 5;
/** The share of an event's files that a folder must hold to be called their place. */
const MOST = 0.8;

/** The deepest folder that holds most of some files. `counts` has how many lie directly in each folder. */
function placeOfMost(counts: ReadonlyMap<string, number>, total: number): string | null {
  const within = new LargeMap<string, number>();
  for (const [folder, count] of counts) {
    for (let end = folder.length; end > 0; end = folder.lastIndexOf("/", end - 1))
      within.set(folder.slice(0, end), (within.get(folder.slice(0, end)) ?? 0) + count);
  }
  return maxBy(within, ([folder, count]) => (count >= MOST * total ? total + folder.length : count))?.[0] ?? null;
}

/** The running counts of a run's entries, for each volume. */
export class Tally {
  readonly #volumes = new Map<number, VolumeSummary>();
  readonly #events = new Map<
    number,
    { recovered: number; carved: number; candidates: number; folders: Map<string, number> }
  >();
  readonly #output = new LastFolder();
  #folder = "";

  get volumes(): VolumeSummary[] {
    return [...this.#volumes.values()];
  }

  resultOf(event: DiskEvent): EventResult {
    const {
      recovered = 0,
      carved = 0,
      candidates = 0,
      folders = new Map<string, number>(),
    } = this.#events.get(event.number) ?? {};
    return { ...event, recovered, carved, candidates, place: placeOfMost(folders, recovered - carved) };
  }

  #addToEvent(event: number, { reasons, deleted, path }: Entry, output: string): void {
    if (!this.#events.has(event))
      this.#events.set(event, { recovered: 0, carved: 0, candidates: 0, folders: new LargeMap() });
    const counts = this.#events.get(event)!;
    const isLoose = path.startsWith(CARVED_FOLDER);
    const isGuess = isLoose && (deleted === null || reasons.some(({ code }) => code === "event-guessed"));
    if (isGuess) return void counts.candidates++;
    if (this.#output.moveTo(output)) this.#folder = this.#output.path.slice(0, -1);
    const folder = this.#folder;
    counts.recovered++;
    if (isLoose) counts.carved++;
    else counts.folders.set(folder, (counts.folders.get(folder) ?? 0) + 1);
  }

  add(entry: Entry, outcome: Outcome): void {
    const { volume } = entry;
    if (!this.#volumes.has(volume)) {
      const verdicts = { intact: 0, suspect: 0, damaged: 0, carved: 0, "name-only": 0 };
      const counts = {
        folders: 0,
        deleted: 0,
        deletedWritten: 0,
        destroyed: 0,
        namelessFolders: [],
        guessed: 0,
        filed: 0,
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
      summary[
        outcome.output === null && (entry.type === "file" || entry.type === "symlink") ? "unwritten" : "incomplete"
      ]++;
    const { output } = outcome;
    if (entry.holds && output !== null) {
      summary.namelessFolders.push({ output, holds: entry.holds });
      summary.namelessFolders.sort((a, b) => b.holds.files - a.holds.files).splice(NAMELESS_FOLDERS);
    }
    if (entry.type === "directory") return void (output !== null && summary.folders++);
    if (entry.verdict === "damaged" && output === null) summary.destroyed++;
    const isBack = output !== null && entry.verdict !== "damaged" && entry.verdict !== "name-only";
    if (isBack && entry.event !== null && entry.version === null) this.#addToEvent(entry.event, entry, output);
    summary.verdicts[entry.verdict]++;
    if (entry.reasons.some(({ code }) => code === "too-much-output")) summary.overLimit = (summary.overLimit ?? 0) + 1;
    if (entry.deleted) summary.deleted++;
    if (entry.deleted && output !== null && entry.verdict !== "name-only") summary.deletedWritten++;
    if (entry.guess) summary[entry.guess.of === "name" ? "guessed" : "filed"]++;
    if (entry.encrypted) summary.encrypted++;
    if (entry.verdict === "name-only" || (entry.verdict === "damaged" && output === null)) return;
    if (entry.reasons.some(({ code }) => code === "name-lost" || code === "number-unknown")) summary.nameless++;
    if (entry.reasons.some(({ code }) => code === "number-unknown")) summary.unnumbered++;
    if (entry.type === "file" && outcome.output !== null) summary.bytes += entry.size ?? 0;
  }
}

/** The files that have content. A bare name is left out, as its content may be counted among the carved files. */
export function filesWithContent({ verdicts, destroyed }: VolumeSummary): number {
  return verdicts.intact + verdicts.suspect + verdicts.carved + verdicts.damaged - destroyed;
}
