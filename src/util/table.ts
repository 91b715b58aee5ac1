import { orderOf } from "./collections.js";

type Column = Float64Array | Uint32Array | Uint16Array | Uint8Array;
export type Schema = Record<string, new (length: number) => Column>;
export type Columns<S extends Schema> = { [Name in keyof S]: Column };
export type Row<S extends Schema> = { [Name in keyof S]: number };

/** Fixed-width records, one typed array to a field, for things that a disk holds by the million. */
export class Table<S extends Schema> {
  readonly #schema: S;
  readonly #names: (keyof S)[];
  #columns: Columns<S>;
  #ordered: Column[];
  #capacity = 16;
  #length = 0;

  constructor(schema: S) {
    this.#schema = schema;
    this.#names = Object.keys(schema);
    this.#columns = this.#map((name) => new schema[name]!(this.#capacity));
    this.#ordered = Object.values(this.#columns);
  }

  get length(): number {
    return this.#length;
  }

  get bytes(): number {
    return this.#ordered.reduce((sum, column) => sum + this.#length * column.BYTES_PER_ELEMENT, 0);
  }

  push(row: Row<S>): void {
    this.#reserve(this.#length + 1);
    // A row's keys are walked far quicker than they are looked up, if they come in the order of the schema.
    let field = 0;
    for (const name in row) {
      const column = name === this.#names[field] ? this.#ordered[field++] : this.#columns[name];
      if (column) column[this.#length] = row[name];
    }
    this.#length++;
  }

  append(columns: Columns<S>): void {
    const count = columns[this.#names[0]!].length;
    this.#reserve(this.#length + count);
    for (const name of this.#names) this.#columns[name].set(columns[name], this.#length);
    this.#length += count;
  }

  /** The records so far. Adding more does not change them. */
  columns(): Columns<S> {
    return this.#map((name) => this.#columns[name].subarray(0, this.#length));
  }

  /** The records in the order of one field. Of records that tie, `unique` keeps the first alone. */
  sortedBy(field: keyof S, unique = false, keeps?: (key: number) => boolean): Columns<S> {
    const keys = this.#columns[field];
    let order = orderOf(keys, this.#length);
    let kept = 0;
    for (const index of order) {
      const isRepeat = unique && kept > 0 && keys[index] === keys[order[kept - 1]!];
      if (!isRepeat && (keeps?.(keys[index]!) ?? true)) order[kept++] = index;
    }
    order = order.subarray(0, kept);
    if (kept === this.#length && order.every((index, at) => index === at)) return this.columns();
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
    this.#capacity = Math.max(length, 2 * this.#capacity);
    this.#columns = this.#map((name) => {
      const column = new this.#schema[name]!(this.#capacity);
      column.set(this.#columns[name]);
      return column;
    });
    this.#ordered = Object.values(this.#columns);
  }
}
