// Guesses which of the surviving names each carved file had, or at least which folder.
import { setImmediate } from "node:timers/promises";
import { countOf, groupBy, maxBy } from "../../util/collections.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import type { Guess } from "../entry.js";
import type { Workers } from "../file-system.js";
import { NameOrder, align } from "./align.js";
import { type Keys, takeHeadings } from "./keys.js";
import { ALONE_ENOUGH, type FileOdds, Likelihood } from "./likelihood.js";
import { numberingAnchors } from "./numbering.js";
import type { Anchor, BareName, CarvedFile, Clue } from "./pairs.js";
import { type Clues, READ_CLUES } from "./read-clues.js";
import { type Match, TwinFolders } from "./twin-folders.js";
import { suggestedByTypes } from "./type-runs.js";
import { keyTable } from "./words.js";

/** The least chances at which a name and a folder are given. docs/guessing.md has their calibration. */
const SURE_OF = { name: 0.95, folder: 0.95 };
/** The kernel packs files of up to so many blocks side by side, and gives larger ones a sequence of their own. */
const SMALL_BLOCKS = 16;
const LIKELY = 0.8;
/** In files. */
const DISTANT = 64;
const LEAST_LEFT = 0.002;
const FILES_PER_TASK = 1024;

export interface NameGuess {
  /** With `of: "folder"`, some name in that folder. */
  name: number;
  guess: Guess;
  /** Its content alone is enough for it. */
  isAnchored: boolean;
}

/** Adds to each file what its content states and, given `keys`, which of them it mentions. */
export async function withClues(
  files: readonly Omit<CarvedFile, "stated">[],
  keys: Keys | null,
  { threads, signal }: Workers,
): Promise<(CarvedFile & Clues)[]> {
  const table = keys && keyTable(keys.own.concat(keys.whole, keys.folder));
  function* tasks(): Generator<Parameters<typeof READ_CLUES.run>[1]> {
    for (let at = 0; at < files.length; at += FILES_PER_TASK)
      yield { files: files.slice(at, at + FILES_PER_TASK), keys: table };
  }
  const all: (CarvedFile & Clues)[] = [];
  for await (const [task, clues] of threads.map(READ_CLUES, tasks(), files.length <= FILES_PER_TASK)) {
    signal?.throwIfAborted();
    task.files.forEach((file, index) => all.push({ ...file, ...clues[index]! }));
  }
  return all;
}

function guessOf(of: Guess["of"], chance: number, evidence: Clue[]): Guess {
  return { of, confidence: Math.min(0.999, Math.floor(1000 * chance) / 1000), evidence };
}

/** Whether two files look like versions of one: they are about as long, and mention the same names. */
function areVersions(first: CarvedFile & Clues, second: CarvedFile & Clues): boolean {
  if (Math.abs(first.size - second.size) > Math.max(4096, first.size / 4)) return false;
  const [fewer, more] = [first.mentions, second.mentions].sort((a, b) => a.length - b.length) as [number[], number[]];
  const said = new Set(more);
  return fewer.length > 0 && countOf(fewer, (key) => said.has(key)) >= LIKELY * more.length;
}

/** For each name, the file that is likeliest to have it, and its chance. */
interface Holders {
  file: Uint32Array;
  chance: Float32Array;
}

/** Of the files that were given one name, the one that its content proves keeps it, or else the last of its versions. */
function settleRivals(guesses: Map<number, NameGuess>, files: readonly (CarvedFile & Clues)[]): void {
  const named = [...guesses].filter(([, { guess }]) => guess.of === "name");
  for (const rivals of groupBy(named, ([, { name }]) => name).values()) {
    // Files mostly grow.
    const [best, { isAnchored }] = maxBy(
      rivals,
      ([file, one]) => Number(one.isAnchored) * 2 ** 48 + files[file]!.size,
    )!;
    const isClear = isAnchored || rivals.every(([file]) => file === best || areVersions(files[best]!, files[file]!));
    for (const [file] of rivals) if (file !== best || !isClear) guesses.delete(file);
  }
}

/** `files` are in the order of the disk and `names` in that of their inodes. The result is by file. */
export async function guessNames(
  files: readonly (CarvedFile & Clues)[],
  names: readonly BareName[],
  keys: Keys,
  anchors: readonly Anchor[],
  blockSize: number,
  signal?: AbortSignal,
): Promise<Map<number, NameGuess>> {
  const dated = new LargeSet(anchors.filter(({ clue, odds }) => clue === "date" && odds > 1).map(({ file }) => file));
  const all = anchors.concat(numberingAnchors(files, names, dated), takeHeadings(files, keys));
  const likelihood = new Likelihood(files, names, keys, all);
  const { folderOf } = likelihood;
  const isSmall = (file: number): boolean => files[file]!.size <= SMALL_BLOCKS * blockSize;
  const holders: Holders = { file: new Uint32Array(names.length), chance: new Float32Array(names.length) };
  const guesses = new LargeMap<number, NameGuess>();
  const twins = new TwinFolders(names, likelihood);
  // The second pass knows which names other files are likely to have.
  for (const isLast of [false, true]) {
    for (const small of [true, false]) {
      const isFree = (name: number): boolean =>
        holders.chance[name]! < SURE_OF.name || isSmall(holders.file[name]!) === small;
      const order = new NameOrder([...names.keys()].filter(isFree), folderOf);
      const sequence = [...files.keys()].filter((file) => isSmall(file) === small);
      const suggested = suggestedByTypes(sequence, order.names, likelihood);
      const earlier: Holders = structuredClone(holders);
      /** The chance that no distant file has a name. A near one's claim rests on the same evidence, and would count twice. */
      const leftFor = (file: number, name: number): number => {
        const [rival, chance] = [earlier.file[name]!, earlier.chance[name]!];
        const isTaken =
          chance >= LIKELY && Math.abs(rival - file) > DISTANT && !areVersions(files[file]!, files[rival]!);
        return isTaken ? Math.max(LEAST_LEFT, 1 - chance) : 1;
      };
      const oddsFor = (file: number): FileOdds => {
        const odds = likelihood.oddsFor(file);
        const candidates = odds.candidates.concat(suggested.get(file) ?? []);
        return { ...odds, candidates, of: (name) => odds.of(name) * leftFor(file, name) };
      };
      holders.chance = holders.chance.map((chance, name) => (isSmall(holders.file[name]!) === small ? 0 : chance));
      const matches: Match[] = [];
      let place = 0;
      for (const [file, odds, chances] of align(sequence, order, oddsFor)) {
        place++;
        if (file % FILES_PER_TASK === 0) await setImmediate(undefined, { signal });
        const [name, chance] = maxBy(chances, ([, one]) => one) ?? [0, 0];
        if (chance > holders.chance[name]!) [holders.file[name], holders.chance[name]] = [file, chance];
        const inFolder = [...chances].reduce(
          (sum, [other, one]) => sum + (folderOf[other] === folderOf[name] ? one : 0),
          0,
        );
        if (!isLast || inFolder < SURE_OF.folder) continue;
        const evidence = odds.cluesFor(name);
        const isAnchored = odds.of(name) >= ALONE_ENOUGH * names.length;
        if (!isAnchored) evidence.push("order");
        matches.push({ file, place, name, evidence });
        guesses.set(file, {
          name,
          isAnchored,
          guess: guessOf(
            chance < SURE_OF.name ? "folder" : "name",
            chance < SURE_OF.name ? inFolder : chance,
            evidence,
          ),
        });
      }
      for (const { file } of twins.doubted(matches, order)) guesses.delete(file);
    }
  }
  settleRivals(guesses, files);
  return guesses;
}
