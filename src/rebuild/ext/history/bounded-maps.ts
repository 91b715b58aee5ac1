import type { BlockMap } from "../../../format/ext/block-map.js";
import type { Image } from "../../../image/image.js";
import { LargeMap, LargeSet } from "../../../util/large-collections.js";
import { Budget, limitOf } from "../../../util/limits.js";
import { Evidence } from "../../../volume/evidence.js";

export type ExtentBudgets = Record<"own" | "shared" | "earlier", Budget>;

/** The budgets that all the volumes of an image draw on. */
export function extentBudgets(evidence: Evidence): ExtentBudgets {
  return {
    own: evidence.budget("ownExtents"),
    shared: evidence.budget("sharedExtents"),
    earlier: evidence.budget("earlierExtents"),
  };
}

/** Charges each of a volume's extent trees and indirect maps to its budget, once. */
export class BoundedMaps {
  /** The size of each inode copy's map, or null if it was refused. It is read often, and must stay the same. */
  readonly #decided = new LargeMap<number, number | null>();
  readonly #tops = new LargeSet<number>();

  constructor(
    private readonly image: Image,
    private readonly volume: { offset: number; blockSize: number },
    private readonly budgets: ExtentBudgets,
  ) {}

  /** Null if the map is refused. `read` asks before it reads each block of the map. */
  read(copy: number, isLast: boolean, read: (mayRead: (block: number) => boolean) => BlockMap): BlockMap | null {
    const decided = this.#decided.get(copy);
    if (decided !== undefined) return decided !== null ? read(() => true) : null;
    let budget: Budget | undefined;
    const map = read((block) => {
      if (!budget) {
        budget = this.budgets[!isLast ? "earlier" : this.#tops.has(block) ? "shared" : "own"];
        if (isLast) this.#tops.add(block);
      }
      return budget.left > 0;
    });
    if (!budget) return map;
    const isAllowed = budget.left > 0 && this.#bytesInImage(map) <= limitOf("content", this.image.size);
    const cost = map.extents.length + map.nodes.length + map.lost.length;
    budget.spend(cost);
    this.#decided.set(copy, isAllowed ? cost : null);
    return isAllowed ? map : null;
  }

  /** 0 for a map that fits in its inode, or that was refused. */
  costOf(copy: number): number {
    return this.#decided.get(copy) ?? 0;
  }

  #bytesInImage({ extents }: BlockMap): number {
    const { offset, blockSize } = this.volume;
    const end = (this.image.boundsAt(offset).end - offset) / blockSize;
    let blocks = 0;
    for (const { physical, length } of extents) blocks += Math.max(0, Math.min(length, end - physical));
    return blocks * blockSize;
  }
}
