import { asBuffer } from "../format/bytes.js";
import type { Image } from "./image.js";

const PAGE_SIZE = 16384;
/** Few enough that a page is dropped while the garbage collector still takes it for young. */
const PAGE_COUNT = 251;
/** Inodes are gone through many times, so metadata that fits in this many pages is read only once. */
const KEPT_PAGES = 3072;

/** A cache over an image, for the many small reads of metadata, which mostly lie side by side. */
export class CachedReader {
  readonly #numbers = new Float64Array(PAGE_COUNT).fill(-1);
  readonly #pages = new Array<ArrayBuffer>(PAGE_COUNT);
  /** Every page so far. Null once there are too many, as a part of them would save little. */
  #kept: Map<number, ArrayBuffer> | null = new Map();

  constructor(readonly image: Image) {}

  /** The bytes are shared with other callers: do not change them. */
  bytes(position: number, length: number): Buffer {
    return asBuffer(this.view(position, length));
  }

  /** The same as a plain array, which is quicker to make. */
  view(position: number, length: number): Uint8Array {
    const number = Math.floor(position / PAGE_SIZE);
    const start = position - number * PAGE_SIZE;
    if (position < 0 || start + length > PAGE_SIZE) return this.image.bytes(position, length);
    const slot = number % PAGE_COUNT;
    if (this.#numbers[slot] !== number) {
      this.#pages[slot] = this.#kept?.get(number) ?? this.#load(number);
      this.#numbers[slot] = number;
    }
    return new Uint8Array(this.#pages[slot]!, start, length);
  }

  #load(number: number): ArrayBuffer {
    const page = Buffer.allocUnsafeSlow(PAGE_SIZE);
    this.image.read(page, number * PAGE_SIZE);
    if (this.#kept?.set(number, page.buffer).size === KEPT_PAGES) this.#kept = null;
    return page.buffer;
  }
}
