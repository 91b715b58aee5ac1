import { asBuffer } from "../format/bytes.js";
import type { Image } from "./image.js";

const PAGE_SIZE = 16384;
/** Few enough that a page is dropped while the garbage collector still takes it for young. */
const PAGE_COUNT = 251;

/** A cache over an image, for the many small reads of metadata, which mostly lie side by side. */
export class CachedReader {
  readonly #numbers = new Float64Array(PAGE_COUNT).fill(-1);
  readonly #pages = new Array<ArrayBuffer>(PAGE_COUNT);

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
      const page = Buffer.allocUnsafeSlow(PAGE_SIZE);
      this.image.read(page, number * PAGE_SIZE);
      this.#pages[slot] = page.buffer;
      this.#numbers[slot] = number;
    }
    return new Uint8Array(this.#pages[slot]!, start, length);
  }
}
