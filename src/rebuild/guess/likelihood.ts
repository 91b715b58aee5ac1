// What a file's content says for each name, with no regard to order.
import { Votes, groupBy } from "../../util/collections.js";
import type { Keys } from "./keys.js";
import type { Anchor, BareName, CarvedFile, Clue } from "./pairs.js";
import type { Clues } from "./read-clues.js";
import { TypeOdds } from "./types.js";

/** How many times likelier a file is to mention its own name than that of another in its folder. */
const OWN_MENTION = 30;
/** The same for a name that it mentions only after another of that folder. */
const LATER_MENTION = 5;
/** What a mention of a folder's name counts for, beside that of a file's. */
const FOLDER_MENTION = 0.5;
/** A name that so many files or folders share is followed up only where the order leads to it. */
const MAX_NAMESAKES = 12;
/** A name that more files mention points to no folder. */
const RARE = 48;
const MAX_CANDIDATES = 32;
/** A content that makes a name so much likelier than all others together needs no help from the order. */
export const ALONE_ENOUGH = 20;

/** The odds of each name for one file, against 1 for a name of which nothing is known. */
export interface FileOdds {
  /** The names that the content itself points to. */
  candidates: number[];
  of(name: number): number;
  /** The mean over the other names. */
  rest: number;
  cluesFor(name: number): Clue[];
}

export class Likelihood {
  /** For each name, the number of its folder. */
  readonly folderOf: Uint32Array;
  readonly types: TypeOdds;
  readonly #members: number[][];
  readonly #namesByKey: Map<number, number[]>;
  readonly #foldersByKey: Map<number, number[]>;
  /** How many files mention each key. */
  readonly #mentioned = new Votes<number>();
  readonly #anchors: Map<number, Anchor[]>;

  constructor(
    private readonly files: readonly (CarvedFile & Clues)[],
    private readonly names: readonly BareName[],
    private readonly keys: Keys,
    anchors: readonly Anchor[],
  ) {
    this.#members = [...groupBy(names.keys(), (name) => names[name]!.folder).values()];
    this.folderOf = new Uint32Array(names.length);
    this.#members.forEach((members, folder) => members.forEach((name) => (this.folderOf[name] = folder)));
    this.types = new TypeOdds(files, names);
    this.#namesByKey = groupBy(names.keys(), (name) => keys.own[name]!);
    this.#foldersByKey = groupBy(this.#members.keys(), (folder) => keys.folder[this.#members[folder]![0]!]!);
    for (const { mentions } of files) for (const key of mentions) this.#mentioned.add(key);
    this.#anchors = groupBy(anchors, ({ file }) => file);
  }

  /**
   * A file mentions its neighbours nearly as readily as itself. So a rare name in its text speaks strongly for that name's
   * folder, and only then for the name.
   */
  oddsFor(file: number): FileOdds {
    const { files, names, keys, folderOf } = this;
    const { mentions, references } = files[file]!;
    const anchors = this.#anchors.get(file) ?? [];
    const weightOf = (key: number): number => files.length / this.#mentioned.count(key);
    const byFolder = new Map<number, number>();
    const candidates = new Set(anchors.map(({ name }) => name));
    const rare = mentions.filter((key) => this.#mentioned.count(key) <= RARE).sort((a, b) => weightOf(b) - weightOf(a));
    // A list of names says little about any one of them.
    const damping = 1 / Math.max(1, rare.length / 4);
    let untracked = 0;
    const favour = (folder: number, mass: number, tracked: readonly number[], share: number): void => {
      const { length } = this.#members[folder]!;
      const each = (damping * mass) / (length + share);
      byFolder.set(folder, (byFolder.get(folder) ?? 0) + each);
      const isTracked = candidates.size < MAX_CANDIDATES;
      if (isTracked) for (const name of tracked) candidates.add(name);
      untracked += each * (isTracked ? length - tracked.length : length + share);
    };
    // What the files just before it mention too is no news.
    const earlier = new Set(files.slice(Math.max(0, file - 2), file).flatMap((other) => other.mentions));
    for (const key of rare) {
      const weight = earlier.has(key) ? Math.min(OWN_MENTION, weightOf(key)) : weightOf(key);
      const [namesakes = [], folders = []] = [this.#namesByKey.get(key), this.#foldersByKey.get(key)];
      if (namesakes.length <= MAX_NAMESAKES)
        for (const name of namesakes) favour(folderOf[name]!, weight, [name], OWN_MENTION);
      for (const folder of folders.length <= MAX_NAMESAKES ? folders : []) {
        const members = this.#members[folder]!;
        favour(folder, FOLDER_MENTION * weight, members.length <= MAX_NAMESAKES ? members : [], 0);
      }
    }
    const said = new Set(mentions);
    for (const key of references) said.delete(key);
    const firsts = new Map<number, number>();
    for (const key of [...said].reverse()) {
      const namesakes = this.#mentioned.count(key) <= RARE ? (this.#namesByKey.get(key) ?? []) : [];
      for (const name of namesakes.slice(0, MAX_NAMESAKES)) firsts.set(folderOf[name]!, key);
    }
    const ownOdds = (name: number): number => {
      const key = keys.own[name]!;
      const most = (firsts.get(folderOf[name]!) ?? key) === key ? OWN_MENTION : LATER_MENTION;
      return said.has(key) ? Math.min(most, 1 + weightOf(key)) : 1;
    };
    const anchored = (name: number): number =>
      anchors.reduce((sum, anchor) => sum + (anchor.name === name ? anchor.odds * names.length : 0), 0);
    return {
      candidates: [...candidates],
      of: (name) =>
        this.types.of(file, name) * (ownOdds(name) * (1 + (byFolder.get(folderOf[name]!) ?? 0)) + anchored(name)),
      rest: 1 + untracked / names.length,
      cluesFor: (name) => [
        ...new Set([
          ...anchors.filter((anchor) => anchor.name === name).map(({ clue }) => clue),
          ...(said.has(keys.own[name]!) ? ["name-in-text" as const] : []),
          ...(said.has(keys.folder[name]!) ? ["folder-in-text" as const] : []),
          ...(this.types.agrees(file, name) ? ["type" as const] : []),
        ]),
      ],
    };
  }
}
