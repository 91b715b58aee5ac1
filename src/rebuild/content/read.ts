import { asBuffer } from "../../format/bytes.js";
import type { Content } from "../../format/content/format.js";
import { JOURNAL_MAGIC } from "../../format/ext/journal/blocks.js";
import type { Image } from "../../image/image.js";
import { firstIndex } from "../../util/collections.js";
import type { Run } from "../entry.js";

const MAGIC_BYTES = Buffer.from(JOURNAL_MAGIC.toString(16), "hex");

/** Fills `into` from a run, starting `skip` bytes in. */
export function readRun(image: Image, run: Run, skip: number, into: Uint8Array): void {
  image.read(into, run.address + skip);
  if (run.escaped && skip < MAGIC_BYTES.length) MAGIC_BYTES.copy(asBuffer(into), 0, skip);
}

/** Fills `into` with a file's bytes from `position` on. */
export function readContent(image: Image, runs: readonly Run[], position: number, into: Uint8Array): void {
  const end = position + into.length;
  let filled = 0;
  const first = firstIndex(runs.length, (index) => runs[index]!.offset + runs[index]!.length > position);
  for (let index = first; index < runs.length && runs[index]!.offset < end; index++) {
    const run = runs[index]!;
    const from = Math.max(position, run.offset) - position;
    into.fill(0, filled, from);
    filled = Math.min(end, run.offset + run.length) - position;
    readRun(image, run, position + from - run.offset, into.subarray(from, filled));
  }
  into.fill(0, filled);
}

export function contentBytes(image: Image, runs: readonly Run[], length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  readContent(image, runs, 0, bytes);
  return bytes;
}

const FIRST_WINDOW = 16 * 1024;
const MAX_WINDOW = 512 * 1024;

/** A file's bytes for a format to walk. It reads further ahead the longer the walk goes on. */
export class RunContent implements Content {
  #space = new Uint8Array(0);
  #window = this.#space;
  #start = 0;

  constructor(
    private readonly image: Image,
    private readonly runs: readonly Run[],
    readonly size: number,
  ) {}

  bytes(position: number, length: number): Uint8Array {
    length = Math.min(length, this.size - position);
    if (!(length > 0 && position >= 0)) return new Uint8Array(0);
    if (position < this.#start || position + length > this.#start + this.#window.length) {
      const isSequential = position >= this.#start && position <= this.#start + this.#window.length;
      const ahead = Math.min(MAX_WINDOW, Math.max(FIRST_WINDOW, isSequential ? 4 * this.#window.length : 0));
      const size = Math.min(Math.max(length, ahead), this.size - position);
      if (size > this.#space.length) this.#space = new Uint8Array(Buffer.allocUnsafeSlow(size).buffer);
      this.#window = this.#space.subarray(0, size);
      this.#start = position;
      readContent(this.image, this.runs, position, this.#window);
    }
    return this.#window.subarray(position - this.#start, position - this.#start + length);
  }

  /** The same, with whatever else has been read after them. */
  ahead(position: number, length: number): Uint8Array {
    const bytes = this.bytes(position, length);
    return bytes.length === 0 ? bytes : this.#window.subarray(position - this.#start);
  }
}
