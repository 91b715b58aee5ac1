import { LargeMap } from "./large-collections.js";
import { watchHeap } from "./memory.js";

/** The first index below `length` at which `isPast` holds, given that it holds from some point on. */
export function firstIndex(length: number, isPast: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function addTo<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  watchHeap();
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

export function groupBy<Key, Value>(values: Iterable<Value>, keyOf: (value: Value) => Key): Map<Key, Value[]> {
  const groups = new LargeMap<Key, Value[]>();
  for (const value of values) addTo(groups, keyOf(value), value);
  return groups;
}

/** The first of the values with the highest score. */
export function maxBy<Value>(values: Iterable<Value>, scoreOf: (value: Value) => number): Value | undefined {
  let best: Value | undefined;
  let bestScore = -Infinity;
  for (const value of values) {
    const score = scoreOf(value);
    if (best === undefined || score > bestScore) {
      best = value;
      bestScore = score;
    }
  }
  return best;
}

export function countOf<Value>(values: Iterable<Value>, test: (value: Value) => boolean): number {
  let count = 0;
  for (const value of values) if (test(value)) count++;
  return count;
}

/** At most `count` values, evenly spread. */
export function sample<Value>(values: ArrayLike<Value>, count: number): readonly Value[] {
  if (values.length <= count) return Array.from(values);
  return Array.from({ length: count }, (_, index) => values[Math.floor((index * values.length) / count)]!);
}

/** The remainder that is never negative. */
export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

/** A tally of weighted votes. */
export class Votes<Key> {
  readonly #counts = new LargeMap<Key, number>();

  add(key: Key, weight = 1): void {
    this.#counts.set(key, this.count(key) + weight);
  }

  count(key: Key): number {
    return this.#counts.get(key) ?? 0;
  }

  /** Ties go to the key that was voted for first. */
  winner(): Key | undefined {
    return maxBy(this.#counts, ([, count]) => count)?.[0];
  }

  top(count: number): Key[] {
    const ranked = [...this.#counts].sort((a, b) => b[1] - a[1]);
    return ranked.slice(0, count).map(([key]) => key);
  }
}

export function mostCommon<Value>(values: Iterable<Value>): Value | undefined {
  const votes = new Votes<Value>();
  for (const value of values) votes.add(value);
  return votes.winner();
}

/** Works a value out when it is first asked for. */
export function lazy<Value>(make: () => Value): () => Value {
  let made: { value: Value } | undefined;
  return () => (made ??= { value: make() }).value;
}

/** Like `map`, with no array to hold the results. */
export function* mapped<Value, Result>(values: Iterable<Value>, convert: (value: Value) => Result): Generator<Result> {
  for (const value of values) yield convert(value);
}

/** The indexes of some keys, from the lowest key to the highest. Ties keep their order. */
export function orderOf(keys: ArrayLike<number>, length = keys.length): Uint32Array {
  const order = new Uint32Array(length);
  let isInOrder = true;
  for (let index = 0; index < length; index++) {
    order[index] = index;
    if (index > 0 && keys[index]! < keys[index - 1]!) isInOrder = false;
  }
  return isInOrder ? order : order.sort((a, b) => keys[a]! - keys[b]! || a - b);
}
