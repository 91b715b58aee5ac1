import type { Image } from "../image/image.js";

/** On top of the image's size. */
const MAX_SPARE_XATTR_BYTES = 16 * 2 ** 20;

/** Values can overlap, or share an inode that holds them, so one block of attributes can list megabytes. */
export class XattrBudget {
  /** By the copy of the inode, which is described more than once. */
  readonly #decided = new Map<number, boolean>();
  #left: number;

  constructor(image: Image) {
    this.#left = MAX_SPARE_XATTR_BYTES + image.size;
  }

  allows(copy: number, bytes: number): boolean {
    if (!this.#decided.has(copy)) {
      this.#decided.set(copy, bytes <= this.#left);
      if (bytes <= this.#left) this.#left -= bytes;
    }
    return this.#decided.get(copy)!;
  }
}
