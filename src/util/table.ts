type Column = Float64Array | Uint32Array | Uint16Array | Uint8Array;
export type Schema = Record<string, new (length: number) => Column>;
export type Columns<S extends Schema> = { [Name in keyof S]: Column };
export type Row<S extends Schema> = { [Name in keyof S]: number };

/** Fixed-width records, one typed array to a field, for things that a disk holds by the million. */
export class Table<S extends Schema> {
  readonly #schema: S;
  readonly #names: (keyof S)[];
  #columns: Columns<S>;
  #capacity = 16;
  #length = 0;

  constructor(schema: S) {
    this.#schema = schema;
    this.#names = Object.keys(schema);
    this.#columns = this.#map((name) => new schema[name]!(this.#capacity));
  }

  get length(): number {
    return this.#length;
  }

  push(row: Row<S>): void {
    this.#reserve(this.#length + 1);
    for (const name of this.#names) this.#columns[name][this.#length] = row[name];
    this.#length++;
  }

  append(columns: Columns<S>): void {
    const count = columns[this.#names[0]!].length;
    this.#reserve(this.#length + count);
    for (const name of this.#names) this.#columns[name].set(columns[name], this.#length);
    this.#length += count;
  }

  /** A copy of the records, without spare room. */
  columns(): Columns<S> {
    return this.#map((name) => this.#columns[name].slice(0, this.#length));
  }

  /** A copy of the records in the order of one field. Of records that tie, `unique` keeps the first alone. */
  sortedBy(field: keyof S, unique = false, keeps?: (key: number) => boolean): Columns<S> {
    const keys = this.#columns[field];
    let order = new Uint32Array(this.#length);
    let isInOrder = true;
    for (let index = 0; index < order.length; index++) {
      order[index] = index;
      if (index > 0 && keys[index]! < keys[index - 1]!) isInOrder = false;
    }
    if (!isInOrder) order.sort((a, b) => keys[a]! - keys[b]! || a - b);
    let kept = 0;
    for (const index of order) {
      const isRepeat = unique && kept > 0 && keys[index] === keys[order[kept - 1]!];
      if (!isRepeat && (keeps?.(keys[index]!) ?? true)) order[kept++] = index;
    }
    if (isInOrder && kept === order.length) return this.columns();
    order = order.subarray(0, kept);
    return this.#map((name) => {
      const source = this.#columns[name];
      const column = new this.#schema[name]!(order.length);
      for (let at = 0; at < order.length; at++) column[at] = source[order[at]!]!;
      return column;
    });
  }

  #map(make: (name: keyof S) => Column): Columns<S> {
    return Object.fromEntries(this.#names.map((name) => [name, make(name)])) as Columns<S>;
  }

  #reserve(length: number): void {
    if (length <= this.#capacity) return;
    this.#capacity = Math.max(length, Math.ceil(this.#capacity * 1.5));
    this.#columns = this.#map((name) => {
      const column = new this.#schema[name]!(this.#capacity);
      column.set(this.#columns[name]);
      return column;
    });
  }
}
