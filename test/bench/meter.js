// A model of a hard disk behind a page cache, which is told of each read.

export const BYTES_PER_SECOND = 180e6;
export const SEEK_SECONDS = 0.008;
/** The head passes over a shorter gap in less time than it takes to seek. */
const LONGEST_GAP = BYTES_PER_SECOND * SEEK_SECONDS;

const PAGE = 4096;
/** The cache drops pages in groups, each of which has a bit for each page. */
const GROUP_PAGES = 32;
const CACHED_GROUPS = 2 ** 30 / (GROUP_PAGES * PAGE);

export class Meter {
  /** Every byte that was asked for, as often as it was. */
  #asked = 0;
  /** The bytes of the pages that the cache did not have. */
  #fetched = 0;
  #passed = 0;
  #seeks = 0;
  #head = 0;
  #cache = new Map();
  /** The cached groups, in a ring by their age. */
  #ring = new Float64Array(CACHED_GROUPS).fill(-1);
  #oldest = 0;

  read(start, end) {
    this.#asked += end - start;
    const last = Math.ceil(end / PAGE);
    // The middle of a range that floods the cache needs no looking up.
    const reach = CACHED_GROUPS * GROUP_PAGES;
    const first = Math.floor(start / PAGE);
    if (last - first <= 2 * reach) return this.#readPages(first, last);
    this.#readPages(first, first + reach);
    this.#fetch((first + reach) * PAGE, (last - reach) * PAGE);
    this.#readPages(last - reach, last);
  }

  #readPages(page, last) {
    while (page < last) {
      const group = Math.floor(page / GROUP_PAGES);
      let held = this.#cache.get(group) ?? this.#admit(group);
      for (const end = Math.min(last, (group + 1) * GROUP_PAGES); page < end; page++) {
        const bit = 1 << (page - group * GROUP_PAGES);
        if (!(held & bit)) this.#fetch(page * PAGE, (page + 1) * PAGE);
        held |= bit;
      }
      this.#cache.set(group, held);
    }
  }

  #admit(group) {
    this.#cache.delete(this.#ring[this.#oldest]);
    this.#ring[this.#oldest] = group;
    this.#oldest = (this.#oldest + 1) % CACHED_GROUPS;
    return 0;
  }

  #fetch(start, end) {
    const gap = start - this.#head;
    if (gap < 0 || gap > LONGEST_GAP) this.#seeks++;
    else this.#passed += gap;
    this.#fetched += end - start;
    this.#head = end;
  }

  get totals() {
    const modelSeconds = (this.#fetched + this.#passed) / BYTES_PER_SECOND + this.#seeks * SEEK_SECONDS;
    return { asked: this.#asked, fetched: this.#fetched, seeks: this.#seeks, modelSeconds };
  }
}
