import type { Image } from "./image.js";

const PAGE_SIZE = 16384;
const PAGE_COUNT = 1021;

/** For the many small reads of metadata, which mostly lie side by side. */
export class CachedReader {
  readonly #numbers = new Float64Array(PAGE_COUNT).fill(-1);
  readonly #pages = new Array<Buffer>(PAGE_COUNT);

  constructor(readonly image: Image) {}

  /** The bytes are shared with other callers: do not change them. */
  bytes(position: number, length: number): Buffer {
    const number = Math.floor(position / PAGE_SIZE);
    const start = position - number * PAGE_SIZE;
    if (position < 0 || start + length > PAGE_SIZE) return this.image.bytes(position, length);
    const slot = number % PAGE_COUNT;
    if (this.#numbers[slot] !== number) {
      this.#pages[slot] = this.image.bytes(number * PAGE_SIZE, PAGE_SIZE);
      this.#numbers[slot] = number;
    }
    return this.#pages[slot]!.subarray(start, start + length);
  }
}
