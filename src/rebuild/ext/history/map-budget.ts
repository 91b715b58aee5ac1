import type { BlockMap } from "../../../format/ext/block-map.js";
import type { Image } from "../../../image/image.js";
import { mostContent } from "../../limits.js";

/** On top of one for each 2 KiB of the image. A real extent has blocks to itself, and a forged one costs 12 bytes. */
const MAX_SPARE_EXTENTS = 2 ** 20;
/** The journal can hold a file's whole map many times over. */
const MAX_EARLIER_EXTENTS = 2 ** 23;

/** What is left for a whole image. The accounts are apart, so that forged maps do not use up what sound ones need. */
export function mapAccounts({ size }: Image): Record<"own" | "borrowed" | "earlier", number> {
  const extents = MAX_SPARE_EXTENTS + size / 2048;
  return { own: 2 * extents, borrowed: extents, earlier: MAX_EARLIER_EXTENTS + extents };
}

/** Bounds the work that one volume's extent trees and indirect blocks can cause. */
export class MapBudget {
  /** The size of each inode copy's map, or null if it was refused. It is read often, and must stay the same. */
  readonly #decided = new Map<number, number | null>();
  readonly #tops = new Set<number>();

  constructor(
    private readonly image: Image,
    private readonly volume: { offset: number; blockSize: number },
    private readonly left = mapAccounts(image),
  ) {}

  /** Null if the map is refused. `read` asks before it reads each block of the map. */
  read(copy: number, isLast: boolean, read: (mayRead: (block: number) => boolean) => BlockMap): BlockMap | null {
    const decided = this.#decided.get(copy);
    if (decided !== undefined) return decided !== null ? read(() => true) : null;
    let account: keyof typeof this.left | undefined;
    const map = read((block) => {
      if (!account) {
        account = !isLast ? "earlier" : this.#tops.has(block) ? "borrowed" : "own";
        if (isLast) this.#tops.add(block);
      }
      return this.left[account] > 0;
    });
    if (!account) return map;
    const isAllowed = this.left[account] > 0 && this.#bytesInImage(map) <= mostContent(this.image);
    const cost = map.extents.length + map.nodes.length + map.lost.length;
    this.left[account] -= cost;
    this.#decided.set(copy, isAllowed ? cost : null);
    return isAllowed ? map : null;
  }

  /** 0 for a map that fits in its inode, or that was refused. */
  costOf(copy: number): number {
    return this.#decided.get(copy) ?? 0;
  }

  #bytesInImage({ extents }: BlockMap): number {
    const { offset, blockSize } = this.volume;
    const end = (this.image.size - offset) / blockSize;
    let blocks = 0;
    for (const { physical, length } of extents) blocks += Math.max(0, Math.min(length, end - physical));
    return blocks * blockSize;
  }
}
