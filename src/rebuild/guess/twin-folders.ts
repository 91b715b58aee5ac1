// Finds guesses that would suit another folder as well, because it holds the same names.
//
// The alignment favours the twin whose inodes lie closer together, a little at every step, until it is sure. That says nothing
// about whose the files are. Only their content can, or an order that leads in from a folder that is sure.
import { Votes, addTo, groupBy } from "../../util/collections.js";
import type { NameOrder } from "./align.js";
import type { Likelihood } from "./likelihood.js";
import type { BareName, Clue } from "./pairs.js";

/** So many files of other folders can lie within one folder's stretch. */
const MOST_STRAYS = 8;
/** The order leads from one match to the next if the files between have the names between, give or take so many. */
const LEAD_SLIP = 1;
/** Across more files than this, the counts often agree by chance. */
const LONGEST_LEAD = 32;
/** A name that more folders hold is left out of the count. */
const MAX_NAMESAKES = 64;
/** The share of a stretch's names that a twin holds. */
const TWIN_SHARE = 0.8;
/** A content that makes a name so much likelier than its namesake tells the two apart. */
const TELLING = 4;
/** Clues that prove every byte, so that the name is right even if its twin is too. */
const DIGESTS: readonly Clue[] = ["hash", "git-index", "md5sums"];

export interface Match {
  file: number;
  /** The file's place in its sequence. */
  place: number;
  name: number;
  evidence: readonly Clue[];
}

export class TwinFolders {
  readonly #namesakes: Map<string, number[]>;

  constructor(
    private readonly names: readonly BareName[],
    private readonly likelihood: Likelihood,
  ) {
    this.#namesakes = groupBy(names.keys(), (name) => names[name]!.name);
  }

  /** Of one sequence's matches, in the order of the disk, those whose folder is in doubt. */
  *doubted(matches: readonly Match[], order: NameOrder): Generator<Match> {
    const leadsTo = (at: number): boolean => {
      const [from, to] = [matches[at - 1], matches[at]];
      if (!from || !to) return false;
      const [steps, files] = [order.stepsBetween(from.name, to.name), to.place - from.place];
      return steps > 0 && files <= LONGEST_LEAD && Math.abs(steps - files) <= LEAD_SLIP;
    };
    const stretches = [...this.#stretches(matches)];
    const stretchOf = new Map(stretches.flatMap((places) => places.map((at) => [at, places])));
    const led = new Map<number[], number[][]>();
    for (const places of stretches) {
      const [first, last] = [places[0]!, places.at(-1)!];
      if (leadsTo(first)) addTo(led, stretchOf.get(first - 1)!, places);
      if (leadsTo(last + 1)) addTo(led, stretchOf.get(last + 1)!, places);
    }
    // Twins lead into each other whichever folders they are in, so a lead counts only from a stretch that is sure.
    const sure = new Set(stretches.filter((places) => !this.#hasTwin(places.map((at) => matches[at]!))));
    for (const places of sure) for (const next of led.get(places) ?? []) sure.add(next);
    for (const [at, match] of matches.entries())
      if (!sure.has(stretchOf.get(at)!) && !match.evidence.some((clue) => DIGESTS.includes(clue))) yield match;
  }

  /** The places of the matches that lie together and go to one folder. */
  *#stretches(matches: readonly Match[]): Generator<number[]> {
    for (const places of groupBy(matches.keys(), (at) => this.likelihood.folderOf[matches[at]!.name]).values()) {
      let start = 0;
      for (let end = 1; end <= places.length; end++)
        if ((places[end] ?? Infinity) - places[end - 1]! > MOST_STRAYS + 1) yield places.slice(start, (start = end));
    }
  }

  #hasTwin(stretch: readonly Match[]): boolean {
    const { folderOf } = this.likelihood;
    const suiting = new Votes<number>();
    let [counted, most] = [0, 0];
    for (const { file, name } of stretch) {
      const namesakes = this.#namesakes.get(this.names[name]!.name)!;
      if (namesakes.length > MAX_NAMESAKES) continue;
      counted++;
      if (namesakes.length === 1) continue;
      const odds = this.likelihood.oddsFor(file);
      const alike = namesakes.filter((other) => TELLING * odds.of(other) > odds.of(name));
      for (const folder of new Set(alike.map((other) => folderOf[other]!))) {
        if (folder === folderOf[name]) continue;
        suiting.add(folder);
        most = Math.max(most, suiting.count(folder));
      }
    }
    return most > 0 && most >= TWIN_SHARE * counted;
  }
}
