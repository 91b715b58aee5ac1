import { addTo, Votes } from "../../../util/collections.js";
import type { Anchor, Clue } from "../pairs.js";

/** A key that more files or names than this share tells too little. */
export const MAX_RIVALS = 16;

/** For one kind of evidence. Only a forged disk comes near it. */
const MAX_LINKS = 4_000_000;

/** The odds of each kind of evidence, where it has no rival. */
export const ODDS = {
  digest: 1e4,
  size: 100,
  exactDate: 100,
  nearDate: 30,
  shiftedDate: 10,
  storedName: 30,
  titleAndTrack: 30,
  title: 5,
  partOfName: 3,
} as const;

/** The pairs that one kind of evidence suggests, before rivals are taken into account. */
export class Links {
  readonly #links = new Map<number, Anchor>();

  constructor(private readonly nameCount: number) {}

  /** A pair that is suggested twice keeps its better odds. */
  add(file: number, name: number, clue: Clue, odds: number): void {
    if (this.#links.size >= MAX_LINKS) return;
    const key = file * this.nameCount + name;
    if (odds > (this.#links.get(key)?.odds ?? 0)) this.#links.set(key, { file, name, clue, odds });
  }

  /** Each pair keeps its share of the odds that are on its file or on its name, whichever share is less. */
  anchors(): Anchor[] {
    const onFile = new Votes<number>();
    const onName = new Votes<number>();
    for (const { file, name, odds } of this.#links.values()) {
      onFile.add(file, odds);
      onName.add(name, odds);
    }
    return [...this.#links.values()].flatMap((link) => {
      const rivals = Math.max(onFile.count(link.file), onName.count(link.name)) / link.odds;
      return rivals > MAX_RIVALS ? [] : { ...link, odds: link.odds / rivals };
    });
  }
}

/** The indexes of the values that have each key. A list stops growing once it is too long to be of use. */
export function indexBy<Value, Key>(
  values: readonly Value[],
  keyOf: (value: Value) => Key | undefined,
): Map<Key, number[]> {
  const lists = new Map<Key, number[]>();
  values.forEach((value, index) => {
    const key = keyOf(value);
    if (key !== undefined && (lists.get(key)?.length ?? 0) <= MAX_RIVALS) addTo(lists, key, index);
  });
  return lists;
}

/** The list, or an empty one if it is too long. */
export function few<Value>(list: readonly Value[] | undefined): readonly Value[] {
  return list && list.length <= MAX_RIVALS ? list : [];
}
