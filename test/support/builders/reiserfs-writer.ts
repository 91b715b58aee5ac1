/** Writes ReiserFS structures with no regard for whether they make sense together. */

export type Key = readonly [parent: number, id: number];

export interface RawItem {
  key: Key;
  /** The last two words of a key. */
  place: readonly [number, number];
  version: 0 | 1;
  body: Buffer;
  entryCount?: number;
}

export interface StatFields {
  mode?: number;
  size?: number;
  links?: number;
  time?: number;
  generation?: number;
  /** In the layout of 3.5. */
  isOld?: boolean;
}

export const ROOT: Key = [1, 2];
export const FOLDER = 0o40755;
export const SUPERBLOCK = 65536;
export const LAST_FLUSHED = 1_000_000;
export const MOUNT = 10;

export function times<Value>(count: number, make: (index: number) => Value): Value[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

export function words(values: readonly number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

function chunks<Value>(values: readonly Value[], length: number): Value[][] {
  return times(Math.ceil(values.length / length), (index) => values.slice(index * length, (index + 1) * length));
}

export function stat(key: Key, fields: StatFields = {}): RawItem {
  const { mode = 0o100644, size = 0, links = 1, time = 1e9, generation = 0, isOld } = fields;
  const body = isOld
    ? words([mode + links * 2 ** 16, 0, size, time, time, time, 0, 0])
    : words([mode, links, size, size / 2 ** 32, 0, 0, time, time, time, 0, generation]);
  return { key, place: [0, 0], version: isOld ? 0 : 1, body };
}

export function direct(key: Key, content: string | Buffer, offset = 0): RawItem {
  return { key, place: [offset + 1, 2 ** 29 + offset / 2 ** 32], version: 1, body: Buffer.from(content) };
}

/** `hash` stands for that of the first name. */
export function listing(key: Key, names: readonly (readonly [string, Key])[], hash = 128): RawItem {
  let end = names.reduce((total, [name]) => total + 16 + name.length, 0);
  const heads = names.flatMap(([name, target], index) => [hash + index, ...target, (end -= name.length) + 2 ** 18]);
  const text = names.map(([name]) => name).reverse();
  const body = Buffer.concat([words(heads), Buffer.from(text.join(""))]);
  return { key, place: [hash, 500], version: 0, body, entryCount: names.length };
}

interface Written {
  block: number;
  key: Buffer;
  used: number;
}

export class ReiserWriter {
  readonly bytes: Buffer;
  /** The items of the live tree, in any order of objects. */
  readonly items: RawItem[] = [];
  readonly journalStart: number;
  #next: number;
  #logged = 0;

  constructor(
    size: number,
    readonly blockSize = 4096,
    readonly journalLength = 64,
  ) {
    this.bytes = Buffer.alloc(size);
    this.journalStart = SUPERBLOCK / blockSize + 2;
    this.#next = this.journalStart + journalLength + 1;
    for (let block = 8 * blockSize; block * blockSize < size; block += 8 * blockSize) this.block(block)[0] = 1;
    this.items.push(stat(ROOT, { mode: FOLDER }));
  }

  block(block: number): Buffer {
    return this.bytes.subarray(block * this.blockSize, (block + 1) * this.blockSize);
  }

  /** Fills the next free block. */
  put(content: Buffer): number {
    if (this.#next % (8 * this.blockSize) === 0) this.#next++;
    this.block(this.#next).set(content);
    return this.#next++;
  }

  /** The indirect items that point to some blocks. */
  indirect(key: Key, blocks: readonly number[], offset = 0): RawItem[] {
    const capacity = (this.blockSize - 48) / 4;
    return chunks(blocks, capacity).map((part, index) => {
      const start = offset + index * capacity * this.blockSize;
      return { key, place: [start + 1, 2 ** 28 + start / 2 ** 32], version: 1, body: words(part) };
    });
  }

  /** Adds names of up to 16 bytes to a live folder. */
  list(key: Key, names: readonly (readonly [string, Key])[]): void {
    for (const part of chunks(names, Math.floor((this.blockSize - 48) / 32)))
      this.items.push(listing(key, part, 256 * this.items.length));
  }

  /** Packs items into as few leaves as their order allows. */
  leaves(items: readonly RawItem[]): Buffer[] {
    const leaves: Buffer[] = [];
    let [count, end] = [0, 0];
    for (const { key, place, version, body, entryCount = 0 } of items) {
      if (end - body.length < 48 + 24 * count) {
        leaves.push(Buffer.alloc(this.blockSize));
        [count, end] = [0, this.blockSize];
      }
      const leaf = leaves.at(-1)!;
      leaf.set(body, (end -= body.length));
      leaf.set(words([...key, ...place, entryCount + body.length * 2 ** 16, end + version * 2 ** 16]), 24 * ++count);
      leaf.set(words([1 + count * 2 ** 16, end - 24 - 24 * count]));
    }
    return leaves;
  }

  internal(level: number, children: readonly Written[]): Written {
    const body = Buffer.concat([
      ...children.slice(1).map(({ key }) => key),
      words(children.flatMap(({ block, used }) => [block, used])),
    ]);
    const head = words([level + (children.length - 1) * 2 ** 16, this.blockSize - 24 - body.length, 0, 0, 0, 0]);
    return { block: this.put(Buffer.concat([head, body])), key: children[0]!.key, used: body.length };
  }

  description(sequence: number, homes: readonly number[], mount = MOUNT, length = homes.length): Buffer {
    const block = Buffer.alloc(this.blockSize);
    block.set(words([sequence, length, mount, ...homes]));
    block.write("ReIsErLB", this.blockSize - 12);
    return block;
  }

  /** Appends a transaction. The header points at the first one that is not flushed. */
  log(sequence: number, copies: readonly (readonly [number, Buffer])[], mount = MOUNT): void {
    const header = this.block(this.journalStart + this.journalLength);
    if (sequence <= LAST_FLUSHED) header.writeUInt32LE(this.#logged + copies.length + 2, 4);
    const homes = copies.map(([home]) => home);
    const commit = words([sequence, copies.length]);
    for (const block of [this.description(sequence, homes, mount), ...copies.map(([, bytes]) => bytes), commit])
      this.block(this.journalStart + this.#logged++).set(block);
  }

  superblock(root: number, blockCount = this.bytes.length / this.blockSize): Buffer {
    const bytes = Buffer.alloc(204);
    bytes.set(words([blockCount, 0, root, this.journalStart, 0, this.journalLength, 1024]));
    bytes.writeUInt16LE(this.blockSize, 44);
    bytes.write("ReIsEr2Fs", 52);
    return bytes;
  }

  /** Writes the live tree, and gives its root. */
  tree(): Written & { level: number } {
    const sorted = this.items.toSorted(({ key: a }, { key: b }) => a[0] - b[0] || a[1] - b[1]);
    let row = this.leaves(sorted).map((leaf): Written => {
      return { block: this.put(leaf), key: leaf.subarray(24, 40), used: this.blockSize - 24 - leaf.readUInt16LE(4) };
    });
    let level = 1;
    for (; row.length > 1; level++) {
      const parents = Math.ceil(row.length / Math.floor((this.blockSize - 8) / 24));
      const edge = (index: number): number => Math.floor((index * row.length) / parents);
      row = times(parents, (index) => this.internal(level + 1, row.slice(edge(index), edge(index + 1))));
    }
    return { ...row[0]!, level };
  }

  finish(root = this.tree().block): Buffer {
    this.bytes.set(this.superblock(root), SUPERBLOCK);
    const header = this.block(this.journalStart + this.journalLength);
    header.set(words([LAST_FLUSHED, header.readUInt32LE(4), MOUNT, this.journalStart, 0, this.journalLength, 1024]));
    return this.bytes;
  }
}
