// Guesses which of the surviving names each carved file had, or at least which folder.
import { setImmediate } from "node:timers/promises";
import { maxBy } from "../../util/collections.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import type { Guess } from "../entry.js";
import type { Workers } from "../file-system.js";
import { NameOrder, align } from "./align.js";
import { type Keys, Likelihood } from "./likelihood.js";
import { numberingAnchors } from "./numbering.js";
import type { Anchor, BareName, CarvedFile, Clue } from "./pairs.js";
import { type Clues, READ_CLUES } from "./read-clues.js";
import { keyTable } from "./words.js";

/** The least chances at which a name and a folder are given. docs/guessing.md has their calibration. */
const SURE_OF = { name: Number(process.env.TN ?? 0.95), folder: Number(process.env.TF ?? 0.95) };
/** The kernel packs files of up to so many blocks side by side, and gives larger ones a sequence of their own. */
const SMALL_BLOCKS = 16;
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

function guessOf(of: Guess["of"], chance: number, clues: Clue[], isOrdered: boolean): Guess {
  return {
    of,
    confidence: Math.min(0.999, Math.floor(1000 * chance) / 1000),
    evidence: isOrdered ? [...clues, "order"] : clues,
  };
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
  const guesses = new LargeMap<number, NameGuess>();
  /** For each name: the chances of all files together, and of those that it may be given to. */
  const [claimed, sure] = [new Float32Array(names.length), new Uint8Array(names.length)];
  const fallbacks = new LargeMap<number, NameGuess>();
  for (const isSmall of [true, false]) {
    const sequence = [...files.keys()].filter((file) => files[file]!.size <= SMALL_BLOCKS * blockSize === isSmall);
    const order = new NameOrder(
      [...names.keys()].filter((name) => claimed[name]! < SURE_OF.name),
      folderOf,
    );
    for (const [file, odds, chances] of align(sequence, order, (one) => likelihood.oddsFor(one))) {
      if (file % FILES_PER_TASK === 0) await setImmediate(undefined, { signal });
      const [name, chance] = maxBy(chances, ([, one]) => one) ?? [0, 0];
      let inFolder = 0;
      for (const [other, one] of chances) {
        claimed[other]! += one;
        if (folderOf[other] === folderOf[name]) inFolder += one;
      }
      const clues = chance > 0 ? odds.cluesFor(name) : [];
      const isOrdered = odds.of(name) < 20 * names.length;
      if (inFolder >= SURE_OF.folder)
        fallbacks.set(file, {
          name,
          guess: guessOf(
            "folder",
            inFolder,
            clues.filter((clue) => clue !== "type"),
            true,
          ),
        });
      if (chance < SURE_OF.name) continue;
      guesses.set(file, { name, guess: guessOf("name", chance, clues, isOrdered) });
      sure[name] = Math.min(2, sure[name]! + 1);
    }
  }
  // Two files that both seem to have one name, as two versions of it do, go to its folder without it.
  for (const [file, fallback] of fallbacks)
    if (!guesses.has(file) || sure[fallback.name]! > 1) guesses.set(file, fallback);
  return guesses;
}
