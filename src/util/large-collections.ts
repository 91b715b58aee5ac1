// Node's Map and Set throw at 2^24 entries. These two go on in a further one, and keep the order of insertion.
// What is added while one is iterated may not be visited.

/** Half of what V8 allows, since deleted entries take up room until they are as many as the others. */
const SHARD_SIZE = 2 ** 23;

function* chain<Value>(first: Iterable<Value>, rest: Iterable<Value>): Generator<Value, undefined> {
  yield* first;
  yield* rest;
}

/** A Map for what a disk can hold one of for each file, name or block. */
export class LargeMap<Key, Value> extends Map<Key, Value> {
  #rest: LargeMap<Key, Value> | undefined;

  constructor(
    entries: Iterable<readonly [Key, Value]> = [],
    private readonly shardSize = SHARD_SIZE,
  ) {
    super();
    for (const [key, value] of entries) this.set(key, value);
  }

  override get size(): number {
    return super.size + (this.#rest?.size ?? 0);
  }

  override has(key: Key): boolean {
    return super.has(key) || (this.#rest?.has(key) ?? false);
  }

  override get(key: Key): Value | undefined {
    return !this.#rest || super.has(key) ? super.get(key) : this.#rest.get(key);
  }

  override set(key: Key, value: Value): this {
    if ((!this.#rest && super.size < this.shardSize) || super.has(key)) return super.set(key, value);
    (this.#rest ??= new LargeMap<Key, Value>([], this.shardSize)).set(key, value);
    return this;
  }

  override delete(key: Key): boolean {
    return super.delete(key) || (this.#rest?.delete(key) ?? false);
  }

  override clear(): void {
    super.clear();
    this.#rest = undefined;
  }

  override keys(): MapIterator<Key> {
    return this.#rest ? chain(super.keys(), this.#rest.keys()) : super.keys();
  }

  override values(): MapIterator<Value> {
    return this.#rest ? chain(super.values(), this.#rest.values()) : super.values();
  }

  override entries(): MapIterator<[Key, Value]> {
    return this.#rest ? chain(super.entries(), this.#rest) : super.entries();
  }

  override [Symbol.iterator](): MapIterator<[Key, Value]> {
    return this.entries();
  }

  override forEach(visit: (value: Value, key: Key, map: this) => void): void {
    for (const [key, value] of this) visit(value, key, this);
  }
}

/** The same for a Set. */
export class LargeSet<Value> extends Set<Value> {
  #rest: LargeSet<Value> | undefined;

  constructor(
    values: Iterable<Value> = [],
    private readonly shardSize = SHARD_SIZE,
  ) {
    super();
    for (const value of values) this.add(value);
  }

  override get size(): number {
    return super.size + (this.#rest?.size ?? 0);
  }

  override has(value: Value): boolean {
    return super.has(value) || (this.#rest?.has(value) ?? false);
  }

  override add(value: Value): this {
    if ((!this.#rest && super.size < this.shardSize) || super.has(value)) return super.add(value);
    (this.#rest ??= new LargeSet<Value>([], this.shardSize)).add(value);
    return this;
  }

  override delete(value: Value): boolean {
    return super.delete(value) || (this.#rest?.delete(value) ?? false);
  }

  override clear(): void {
    super.clear();
    this.#rest = undefined;
  }

  override values(): SetIterator<Value> {
    return this.#rest ? chain(super.values(), this.#rest) : super.values();
  }

  override keys(): SetIterator<Value> {
    return this.values();
  }

  override entries(): SetIterator<[Value, Value]> {
    return this.#rest ? chain(super.entries(), this.#rest.entries()) : super.entries();
  }

  override [Symbol.iterator](): SetIterator<Value> {
    return this.values();
  }

  override forEach(visit: (value: Value, same: Value, set: this) => void): void {
    for (const value of this) visit(value, value, this);
  }
}
