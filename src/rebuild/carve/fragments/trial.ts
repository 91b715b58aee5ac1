import type { Content } from "../../../format/content/format.js";
import type { Image } from "../../../image/image.js";
import { Budget } from "../../../util/limits.js";
import { type Range, totalLength } from "../../../util/ranges.js";

const PAGE = 4096;
const MAX_PAGES = 16384;
/** What the smallest read counts as, so that many tiny ones are not free. */
const LEAST_READ = 1024;

/** The disk as the search for joins reads it: through a cache, and only so much of it in all. */
export class Pages {
  readonly #pages = new Map<number, Uint8Array>();

  constructor(
    private readonly image: Image,
    private readonly reads: Budget,
  ) {}

  get isSpent(): boolean {
    return this.reads.left < 0;
  }

  /** The bytes from an address to the end of its page. Null once no more may be read. */
  from(address: number): Uint8Array | null {
    const start = address - (address % PAGE);
    let page = this.#pages.get(start);
    if (!page) {
      if (!this.reads.spend(PAGE)) return null;
      this.image.read((page = new Uint8Array(PAGE)), start);
      if (this.#pages.size >= MAX_PAGES) this.#pages.delete(this.#pages.keys().next().value!);
      this.#pages.set(start, page);
    }
    return page.subarray(address - start);
  }
}

/** Ranges of the disk, tried as one file. It seems to end once the work or the reading is used up. */
export class Trial implements Content {
  readonly size: number;

  constructor(
    private readonly pages: Pages,
    private readonly work: Budget,
    private readonly ranges: readonly Range[],
  ) {
    this.size = totalLength(ranges);
  }

  bytes(position: number, length: number): Uint8Array {
    length = Math.min(length, this.size - position);
    if (!(length > 0 && position >= 0) || !this.work.spend(Math.max(LEAST_READ, length))) return new Uint8Array(0);
    let bytes: Uint8Array | undefined;
    let filled = 0;
    for (const { start, end } of this.ranges) {
      for (let address = start + position; address < end && filled < length;) {
        const part = this.pages.from(address)?.subarray(0, Math.min(end - address, length - filled));
        if (!part) return new Uint8Array(0);
        if (part.length === length) return part;
        (bytes ??= Buffer.allocUnsafe(length)).set(part, filled);
        filled += part.length;
        address += part.length;
      }
      position = Math.max(0, position - (end - start));
    }
    return bytes!;
  }
}
