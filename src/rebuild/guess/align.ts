// Aligns files, in the order of the disk, with names, in the order of their inodes, as a hidden Markov model.
//
// From one file to the next the model steps on to a later name, or keeps its place while a stray file goes by, or jumps to
// anywhere. Only the few names that the content or the neighbours suggest are followed, and one state stands for the rest.
// A sweep from each end says what that side expects of a file, and the two are multiplied with the file's own odds.
import type { FileOdds } from "./likelihood.js";

/** How far one step can go in inode order, and among the names of one folder. */
const REACH = 16;
const FOLDER_REACH = 4;
/** The share of steps that go by the folder. Where inodes were reused, other folders' names lie between. */
const BY_FOLDER = 0.5;
/** How much less likely each longer step is. */
const FALL = 0.7;
const BEAM = { size: 24, least: 1e-6 };
/** A file that says nothing of a name is a little likelier to be a stray. */
const SILENCE = 0.6;
/** Files are aligned in blocks, which overlap by more than the order can carry. */
const BLOCK = { size: 4096, margin: 256 };
/** The files on either side from which the chances of each move are learnt. */
const NEIGHBOURHOOD = 24;
const TEMPER = 0.8;
const ROUNDS = 3;

/** The chances of the moves into one file. What is left is that of a step to the very next name. */
interface Moves {
  jump: number;
  stray: number;
  skip: number;
}

/** Where learning starts. Order is trusted only as far as the files bear it out. */
const DOUBTING: Moves = { jump: 0.3, stray: 0.15, skip: 0.25 };
const LEAST: Moves = {
  jump: 0.005,
  stray: 0.02,
  skip: 0.05,
};
/** In files: how much that doubt weighs against what a block shows, and the block against a neighbourhood. */
const PRIOR_WEIGHT = 6;

/** What the files on one side expect of a file. */
interface Expectation {
  /** The chance that it has each name. */
  names: Map<number, number>;
  /** The same, for a step to the very next name alone. */
  next: Map<number, number>;
  /** The chance that it is a stray, by the last name before it. */
  strays: Map<number, number>;
  /** The chance that it has nothing to do with them. */
  jump: number;
  /** The part of that in which the file before had a name that is followed. */
  broken: number;
}

/** The chances of how a file came after one whose name is followed. */
type Seen = Record<keyof Moves | "next", number>;

interface Alignment {
  /** The likely names, each with its chance. */
  chances: Map<number, number>;
  seen: Seen;
}

/** The names that are aligned, by their indexes in inode order. */
export class NameOrder {
  readonly #places: Int32Array;
  /** For each place, that of the next name in its folder and of the one before, or -1. */
  readonly #siblings: [Int32Array, Int32Array];

  constructor(
    readonly names: readonly number[],
    folderOf: Uint32Array,
  ) {
    this.#places = new Int32Array(folderOf.length).fill(-1);
    this.#siblings = [new Int32Array(names.length).fill(-1), new Int32Array(names.length).fill(-1)];
    const last = new Int32Array(folderOf.length).fill(-1);
    names.forEach((name, place) => {
      const before = last[folderOf[name]!]!;
      this.#places[name] = last[folderOf[name]!] = place;
      this.#siblings[1][place] = before;
      if (before >= 0) this.#siblings[0][before] = place;
    });
  }

  has(name: number): boolean {
    return this.#places[name]! >= 0;
  }

  stepsBetween(from: number, to: number): number {
    return this.#places[to]! - this.#places[from]!;
  }

  /** Spreads a chance over the names that can follow one. */
  spread(name: number, direction: 1 | -1, chance: number, skip: number, into: Expectation): void {
    const add = (place: number, steps: number, share: number): void => {
      const next = this.names[place];
      const weight = steps === 1 ? 1 - skip : skip * (1 - FALL) * FALL ** (steps - 2);
      if (next === undefined || chance * weight < BEAM.least / 10) return;
      into.names.set(next, (into.names.get(next) ?? 0) + chance * share * weight);
      if (steps === 1) into.next.set(next, (into.next.get(next) ?? 0) + chance * share * weight);
    };
    let place = this.#places[name]!;
    for (let steps = 1; steps <= REACH; steps++) add(place + direction * steps, steps, 1 - BY_FOLDER);
    const siblings = this.#siblings[direction > 0 ? 0 : 1];
    for (let steps = 1; steps <= FOLDER_REACH && (place = siblings[place]!) >= 0; steps++) add(place, steps, BY_FOLDER);
  }
}

const sumOf = (chances: Map<number, number>): number => [...chances.values()].reduce((sum, chance) => sum + chance, 0);

function movesFrom(seen: readonly Seen[], prior: Moves): Moves {
  let [jumps, strays, skips, nexts] = [0, 0, 0, 0];
  for (const { jump, stray, skip, next } of seen)
    [jumps, strays, skips, nexts] = [jumps + jump, strays + stray, skips + skip, nexts + next];
  const share = (move: keyof Moves, count: number, others: number): number =>
    Math.max(LEAST[move], (count + PRIOR_WEIGHT * prior[move]) / (count + others + PRIOR_WEIGHT));
  return {
    jump: share("jump", jumps, strays + skips + nexts),
    stray: share("stray", strays, skips + nexts),
    skip: share("skip", skips, nexts),
  };
}

class Block {
  #moves: Moves[];

  constructor(
    private readonly odds: readonly FileOdds[],
    private readonly order: NameOrder,
  ) {
    this.#moves = odds.map(() => DOUBTING);
  }

  #followed(file: number, ...expected: Expectation[]): Set<number> {
    return new Set([
      ...this.odds[file]!.candidates.filter((name) => this.order.has(name)),
      ...expected.flatMap(({ names }) => [...names.keys()]),
    ]);
  }

  /** The odds of a file that follows from nothing: it has some name that is not followed, or none. */
  #unrelated(file: number): number {
    return 0.5 + 0.5 * SILENCE * this.odds[file]!.rest;
  }

  #sweep(direction: 1 | -1): Expectation[] {
    const { odds, order } = this;
    const expectations = new Array<Expectation>(odds.length);
    let places: [number, number][] = [];
    for (let file = direction > 0 ? 0 : odds.length - 1; odds[file]; file += direction) {
      const { jump, stray, skip } = this.#moves[file]!;
      const expected: Expectation = { names: new Map(), next: new Map(), strays: new Map(), jump: 0, broken: 0 };
      for (const [name, chance] of places) {
        order.spread(name, direction, chance * (1 - jump) * (1 - stray), skip, expected);
        expected.broken += chance * jump;
        expected.strays.set(name, chance * (1 - jump) * stray);
      }
      expected.jump = 1 - sumOf(expected.names) - sumOf(expected.strays);
      expectations[file] = expected;
      const weights = new Map(expected.strays);
      for (const name of this.#followed(file, expected)) {
        const prior = (expected.names.get(name) ?? 0) + expected.jump / order.names.length;
        weights.set(name, (weights.get(name) ?? 0) + prior * SILENCE * odds[file]!.of(name));
      }
      const total = sumOf(weights) + expected.jump * this.#unrelated(file);
      places = [...weights]
        .filter(([, weight]) => weight > BEAM.least * total)
        .sort((a, b) => b[1] - a[1])
        .slice(0, BEAM.size)
        .map(([name, weight]) => [name, weight / total]);
    }
    return expectations;
  }

  #combine(file: number, before: Expectation, after: Expectation): Alignment {
    const count = this.order.names.length;
    const expected = ({ names, jump }: Expectation, name: number): number => (names.get(name) ?? 0) + jump / count;
    const named = 1 - this.#moves[file]!.stray;
    const chances = new Map<number, number>();
    let [next, stepped, stray] = [0, 0, 0];
    for (const name of this.#followed(file, before, after)) {
      const weight = (expected(after, name) * count * SILENCE * this.odds[file]!.of(name)) / named;
      chances.set(name, expected(before, name) * weight);
      stepped += (before.names.get(name) ?? 0) * weight;
      next += (before.next.get(name) ?? 0) * weight;
    }
    for (const [name, chance] of before.strays) stray += (chance * expected(after, name) * count) / named;
    const total = sumOf(chances) + stray + before.jump * (sumOf(after.strays) + after.jump * this.#unrelated(file));
    // Neighbours are more alike than the model knows, so it is too sure. A root of each weight makes up for that.
    const tempered = (weight: number): number => (Math.max(0, weight) / total) ** TEMPER;
    const whole = [...chances.values()].reduce(
      (sum, weight) => sum + tempered(weight),
      tempered(total - sumOf(chances)),
    );
    const likely = [...chances].filter(([, weight]) => tempered(weight) > whole / 1000);
    const jump = (1 - (stepped + stray) / total) * (before.broken / before.jump);
    return {
      chances: new Map(likely.map(([name, weight]) => [name, tempered(weight) / whole])),
      seen: { jump, next: next / total, skip: (stepped - next) / total, stray: stray / total },
    };
  }

  /** Each file's chances come from the moves around it or, where those say little, from the whole block's. */
  #learn(seen: readonly Seen[]): void {
    const usual = movesFrom(seen, DOUBTING);
    this.#moves = seen.map((_, file) =>
      movesFrom(seen.slice(Math.max(0, file - NEIGHBOURHOOD), file + NEIGHBOURHOOD + 1), usual),
    );
  }

  align(): Alignment[] {
    for (let round = 1; ; round++) {
      const [forward, backward] = [this.#sweep(1), this.#sweep(-1)];
      const alignments = forward.map((before, file) => this.#combine(file, before, backward[file]!));
      if (round === ROUNDS) return alignments;
      this.#learn(alignments.map(({ seen }) => seen));
    }
  }
}

/** Yields each of `files` with its odds and its likely names. */
export function* align(
  files: readonly number[],
  order: NameOrder,
  oddsFor: (file: number) => FileOdds,
): Generator<[file: number, odds: FileOdds, chances: Map<number, number>]> {
  for (let start = 0; start < files.length && order.names.length > 0; start += BLOCK.size) {
    const from = Math.max(0, start - BLOCK.margin);
    const odds = files.slice(from, start + BLOCK.size + BLOCK.margin).map(oddsFor);
    const alignments = new Block(odds, order).align();
    for (let at = start; at < Math.min(files.length, start + BLOCK.size); at++)
      yield [files[at]!, odds[at - from]!, alignments[at - from]!.chances];
  }
}
