// Aligns files, in the order of the disk, with names, in the order of their inodes, as a hidden Markov model.
//
// From one file to the next the model steps on to a later name, or keeps its place while a stray file goes by, or jumps to
// anywhere. Only the few names that the content or the neighbours suggest are followed, and one state stands for the rest.
// A sweep from each end says what that side expects of a file, and the two are multiplied with the file's own odds.
import { type ChanceList, ChanceTable, sumOf } from "./chances.js";
import { ALONE_ENOUGH, type FileOdds } from "./likelihood.js";

/** How far one step can go in inode order, and among the names of one folder. */
const REACH = 16;
const FOLDER_REACH = 4;
/** The share of steps that go by the folder. Where inodes were reused, other folders' names lie between. */
const BY_FOLDER = 0.5;
/** How much less likely each longer step is. */
const FALL = 0.7;
const SKIPS = Array.from({ length: REACH - 1 }, (_, further) => (1 - FALL) * FALL ** further);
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
  stepped: ChanceList;
  /** The same, for a step to the very next name alone. */
  next: ChanceList;
  /** The chance that it is a stray, by the last name before it. */
  strays: ChanceList;
  /** The chance that it has nothing to do with them. */
  jump: number;
  /** The part of that in which the file before had a name that is followed. */
  broken: number;
}

/** Where one file's chances are summed. Each table is empty between files. */
type Tables = Record<"stepped" | "next" | "steppedBack" | "weights", ChanceTable>;

/** The chances of how a file came after one whose name is followed. */
type Seen = Record<keyof Moves | "next", number>;

interface Alignment {
  /** In proportion to the chance of each name that is followed, and to that of none of them. */
  weights: ChanceList;
  rest: number;
  seen: Seen;
}

/** The names that are aligned, by their indexes in inode order. */
export class NameOrder {
  /** How many there are with those that are left out. */
  readonly allNames: number;
  readonly #places: Int32Array;
  /** For each place, that of the next name in its folder and of the one before, or -1. */
  readonly #siblings: [Int32Array, Int32Array];

  constructor(
    readonly names: readonly number[],
    folderOf: Uint32Array,
  ) {
    this.allNames = folderOf.length;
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
  spread(name: number, direction: 1 | -1, chance: number, skip: number, into: Tables): void {
    const add = (place: number, steps: number, share: number): void => {
      const next = this.names[place];
      const weight = steps === 1 ? 1 - skip : skip * SKIPS[steps - 2]!;
      if (next === undefined || chance * weight < BEAM.least / 10) return;
      into.stepped.add(next, chance * share * weight);
      if (steps === 1) into.next.add(next, chance * share * weight);
    };
    let place = this.#places[name]!;
    for (let steps = 1; steps <= REACH; steps++) add(place + direction * steps, steps, 1 - BY_FOLDER);
    const siblings = this.#siblings[direction > 0 ? 0 : 1];
    for (let steps = 1; steps <= FOLDER_REACH && (place = siblings[place]!) >= 0; steps++) add(place, steps, BY_FOLDER);
  }
}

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

/** The names that are followed on to the next file. */
function likeliest({ names, chances }: ChanceList, total: number): ChanceList {
  const kept = [...names.keys()]
    .filter((at) => chances[at]! > BEAM.least * total)
    .sort((a, b) => chances[b]! - chances[a]!)
    .slice(0, BEAM.size);
  return { names: kept.map((at) => names[at]!), chances: kept.map((at) => chances[at]! / total) };
}

/** The likely names with their chances. Neighbours are more alike than the model knows, and a root of each weight allows for that. */
function likelyNames({ weights: { names, chances }, rest }: Alignment): Map<number, number> {
  const tempered = [...chances, rest].map((weight) => Math.max(0, weight) ** TEMPER);
  const whole = sumOf(tempered);
  const likely = [...names.keys()].filter((at) => tempered[at]! > whole / 1000);
  return new Map(likely.map((at) => [names[at]!, tempered[at]! / whole]));
}

class Block {
  #moves: Moves[];

  constructor(
    private readonly odds: readonly FileOdds[],
    private readonly order: NameOrder,
    private readonly tables: Tables,
  ) {
    this.#moves = odds.map(() => DOUBTING);
  }

  /** The names that a file's content or its neighbours suggest. */
  #followed(file: number, ...expected: ChanceList[]): readonly number[] {
    const { weights } = this.tables;
    for (const name of this.odds[file]!.candidates) if (this.order.has(name)) weights.add(name, 0);
    for (const list of expected) weights.addAll(list);
    return weights.take().names;
  }

  /** The odds of a file that follows from nothing: it has some name that is not followed, or none. */
  #unrelated(file: number): number {
    return 0.5 + 0.5 * SILENCE * this.odds[file]!.rest;
  }

  #sweep(direction: 1 | -1): Expectation[] {
    const { odds, order, tables } = this;
    const { stepped, next, weights } = tables;
    const expectations = new Array<Expectation>(odds.length);
    let beam: ChanceList = { names: [], chances: [] };
    for (let file = direction > 0 ? 0 : odds.length - 1; odds[file]; file += direction) {
      const moves = this.#moves[file]!;
      const { names, chances } = beam;
      const staying = chances.map((chance) => chance * (1 - moves.jump));
      names.forEach((name, at) => order.spread(name, direction, staying[at]! * (1 - moves.stray), moves.skip, tables));
      const strays = { names, chances: staying.map((chance) => chance * moves.stray) };
      const jump = 1 - sumOf(stepped.chances) - sumOf(strays.chances);
      const followed = this.#followed(file, stepped);
      weights.addAll(strays);
      for (const name of followed)
        weights.add(name, (stepped.of(name) + jump / order.names.length) * SILENCE * odds[file]!.of(name));
      const broken = sumOf(chances) * moves.jump;
      expectations[file] = { stepped: stepped.take(), next: next.take(), strays, jump, broken };
      const total = sumOf(weights.chances) + jump * this.#unrelated(file);
      beam = likeliest(weights.take(), total);
    }
    return expectations;
  }

  #combine(file: number, before: Expectation, after: Expectation): Alignment {
    const { tables } = this;
    const count = this.order.names.length;
    const named = 1 - this.#moves[file]!.stray;
    tables.stepped.addAll(before.stepped);
    tables.next.addAll(before.next);
    tables.steppedBack.addAll(after.stepped);
    const fitsAfter = (name: number): number => (tables.steppedBack.of(name) * count + after.jump) / named;
    const followed = this.#followed(file, before.stepped, after.stepped);
    let [next, stepped] = [0, 0];
    const weights = followed.map((name) => {
      const weight = fitsAfter(name) * SILENCE * this.odds[file]!.of(name);
      stepped += tables.stepped.of(name) * weight;
      next += tables.next.of(name) * weight;
      return (tables.stepped.of(name) + before.jump / count) * weight;
    });
    const stray = sumOf(before.strays.names.map((name, at) => before.strays.chances[at]! * fitsAfter(name)));
    for (const table of Object.values(tables)) table.take();
    const rest = stray + before.jump * (sumOf(after.strays.chances) + after.jump * this.#unrelated(file));
    const total = sumOf(weights) + rest;
    const jump = (1 - (stepped + stray) / total) * (before.broken / before.jump);
    // A stray has a name too, which is known if its content alone tells it.
    const asStray = (name: number): number => {
      const odds = this.odds[file]!.of(name);
      return odds >= ALONE_ENOUGH * this.order.allNames ? (stray * odds) / count : 0;
    };
    return {
      weights: { names: followed, chances: weights.map((weight, at) => weight + asStray(followed[at]!)) },
      rest,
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
  const table = (): ChanceTable => new ChanceTable(order.allNames);
  const tables = { stepped: table(), next: table(), steppedBack: table(), weights: table() };
  for (let start = 0; start < files.length && order.names.length > 0; start += BLOCK.size) {
    const from = Math.max(0, start - BLOCK.margin);
    const odds = files.slice(from, start + BLOCK.size + BLOCK.margin).map(oddsFor);
    const alignments = new Block(odds, order, tables).align();
    for (let at = start; at < Math.min(files.length, start + BLOCK.size); at++)
      yield [files[at]!, odds[at - from]!, likelyNames(alignments[at - from]!)];
  }
}
