// Guesses which of the surviving names each carved file had, or at least which folder.
import { setImmediate } from "node:timers/promises";
import { maxBy } from "../../util/collections.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import type { Guess } from "../entry.js";
import type { Workers } from "../file-system.js";
import { NameOrder, align } from "./align.js";
import { type FileOdds, type Keys, Likelihood } from "./likelihood.js";
import { numberingAnchors } from "./numbering.js";
import type { Anchor, BareName, CarvedFile, Clue } from "./pairs.js";
import { type Clues, READ_CLUES } from "./read-clues.js";
import { keyTable } from "./words.js";

/** The least chances at which a name and a folder are given. docs/guessing.md has their calibration. */
const SURE_OF = { name: Number(process.env.TN ?? 0.95), folder: Number(process.env.TF ?? 0.95) };
/** The kernel packs files of up to so many blocks side by side, and gives larger ones a sequence of their own. */
const SMALL_BLOCKS = 16;
const LIKELY = 0.8;
/** In files. */
const DISTANT = 64;
const LEAST_LEFT = 0.002;
/** A content that makes a name so much likelier than all others together needs no help from the order. */
const ALONE_ENOUGH = 20;
const FILES_PER_TASK = 1024;

export interface NameGuess {
  /** With `of: "folder"`, some name in that folder. */
  name: number;
  guess: Guess;
}

/** Adds to each file what its content states and, given `keys`, which of them it mentions. */
export async function withClues(
  files: readonly Omit<CarvedFile, "stated">[],
  keys: Keys | null,
  { threads, signal }: Workers,
): Promise<(CarvedFile & Clues)[]> {
  const table = keys && keyTable(keys.own.concat(keys.folder));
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

/** For each name, the file that is likeliest to have it, with its chance and that of the runner-up. */
class Holders {
  readonly file: Uint32Array;
  readonly chance: Float32Array;
  readonly #second: Float32Array;

  constructor(count: number) {
    [this.file, this.chance, this.#second] = [new Uint32Array(count), new Float32Array(count), new Float32Array(count)];
  }

  add(name: number, file: number, chance: number): void {
    this.#second[name] = Math.max(this.#second[name]!, Math.min(chance, this.chance[name]!));
    if (chance > this.chance[name]!) [this.file[name], this.chance[name]] = [file, chance];
  }

  forget(isForgotten: (file: number) => boolean): void {
    this.file.forEach((file, name) => isForgotten(file) && (this.chance[name] = this.#second[name] = 0));
  }

  copy(): Holders {
    const copy = new Holders(this.file.length);
    copy.file.set(this.file);
    copy.chance.set(this.chance);
    copy.#second.set(this.#second);
    return copy;
  }

  isContested(name: number): boolean {
return this.#second[name]! >= LIKELY;
}

/** The chance that no distant file has a name. A near one's claim rests on the same evidence, and would count twice. */
leftFor(file: number, name: number): number {
const isDistant = Math.abs(this.file[name]! - file) > DISTANT;
const rival = isDistant ? this.chance[name]! : 0;
return rival < LIKELY ? 1 : Math.max(LEAST_LEFT, 1 - rival); }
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
  const likelihood = new Likelihood(files, names, keys, anchors.concat(numberingAnchors(files, names, dated)));
  const { folderOf } = likelihood;
  const isSmall = (file: number): boolean => files[file]!.size <= SMALL_BLOCKS * blockSize;
  const holders = new Holders(names.length);
  const guesses = new LargeMap<number, NameGuess>();
  // The second pass knows which names other files are likely to have.
  for (const isLast of [false, true]) {
    for (const small of [true, false]) {
      const isFree = (name: number): boolean =>
        holders.chance[name]! < SURE_OF.name || isSmall(holders.file[name]!) === small;
      const order = new NameOrder([...names.keys()].filter(isFree), folderOf);
      const earlier = holders.copy();
      const oddsFor = (file: number): FileOdds => {
        const odds = likelihood.oddsFor(file);
        return { ...odds, of: (name) => odds.of(name) * earlier.leftFor(file, name) };
      };
      holders.forget((file) => isSmall(file) === small);
      for (const [file, odds, chances] of align(
        [...files.keys()].filter((one) => isSmall(one) === small),
        order,
        oddsFor,
      )) {
        if (file % FILES_PER_TASK === 0) await setImmediate(undefined, { signal });
        const [name, chance] = maxBy(chances, ([, one]) => one) ?? [0, 0];
        holders.add(name, file, chance);
        const inFolder = [...chances].reduce(
          (sum, [other, one]) => sum + (folderOf[other] === folderOf[name] ? one : 0),
          0,
        );
        if (!isLast || inFolder < SURE_OF.folder) continue;
        const evidence = odds.cluesFor(name);
        if (odds.of(name) < ALONE_ENOUGH * names.length) evidence.push("order");
        guesses.set(file, {
          name,
          guess: guessOf(
            chance < SURE_OF.name ? "folder" : "name",
            chance < SURE_OF.name ? inFolder : chance,
            evidence,
          ),
        });
      }
    }
  }
  // Two files that both seem to have one name, as two versions of it do, go to its folder without it.
  for (const { name, guess } of guesses.values()) if (holders.isContested(name)) guess.of = "folder";
  return guesses;
}
