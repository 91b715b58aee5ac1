import { type BlockMap, readIndirectTree } from "../../format/ext/block-map.js";
import { DIRECT_POINTERS, listedPointers } from "../../format/ext/indirect.js";
import { firstIndex, maxBy } from "../../util/collections.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import { watchHeap } from "../../util/memory.js";
import { addressOf, isAligned } from "../../volume/evidence.js";
import type { History } from "../ext/history/history.js";

/** An indirect block of any depth. */
interface List {
  block: number;
  count: number;
  /** The lists below it. */
  children: number[];
  depth: number;
  /** The first and last block of content below it. */
  first: number;
  last: number;
  /** Whether it has no room for more. */
  isFull: boolean;
}

/** Reads blocks as indirect blocks, each once. */
class Lists {
  readonly #known = new LargeMap<number, List | null>();

  constructor(
    private readonly history: History,
    private readonly isUnclaimed: (address: number) => boolean,
  ) {}

  at(block: number, room = 3): List | null {
    if (!this.#known.has(block)) {
      watchHeap();
      // Marked first, so that a block which lists itself ends the descent.
      this.#known.set(block, null);
      this.#known.set(block, this.#read(block, room));
    }
    return this.#known.get(block)!;
  }

  #read(block: number, room: number): List | null {
    const { evidence, volume } = this.history;
    const pointers = this.isUnclaimed(addressOf(volume, block)) ? listedPointers(evidence.block(volume, block)) : null;
    const isInImage = (pointer: number): boolean =>
      evidence.reader.image.holds(addressOf(volume, pointer), volume.blockSize);
    if (
      !pointers ||
      pointers[0]! <= DIRECT_POINTERS ||
      !pointers.every(isInImage) ||
      new Set(pointers).size < pointers.length
    )
      return null;
    const hasNoRoom = pointers.length === volume.blockSize / 4;
    const [first, last] = room > 1 ? [this.at(pointers[0]!, room - 1), this.at(pointers.at(-1)!, room - 1)] : [];
    // Every child but the last is full, which content that merely looks like a list is not.
    if (first && last && first.depth === last.depth && first.depth < 3 && (first.isFull || first === last)) {
      return {
        block,
        count: pointers.length,
        children: pointers,
        depth: first.depth + 1,
        first: first.first,
        last: last.last,
        isFull: hasNoRoom && last.isFull,
      };
    }
    return {
      block,
      count: pointers.length,
      children: [],
      depth: 1,
      first: pointers[0]!,
      last: pointers.at(-1)!,
      isFull: hasNoRoom,
    };
  }
}

/** On either side. Further ones are too far off to be the same file's. */
const NEIGHBOURS = 64;

/** The lists of one depth, each of which can go on from one full list of the depth before. */
class Continuations {
  readonly #byFirst: List[];
  readonly #taken = new Set<List>();

  /** In the order of their blocks. */
  constructor(private readonly lists: readonly List[]) {
    this.#byFirst = lists.toSorted((a, b) => a.first - b.first);
  }

  /** The nearest, by its content or by its own place. */
  take({ last, block }: List): List | undefined {
    const around = (lists: readonly List[], isPast: (list: List) => boolean): List[] => {
      const at = firstIndex(lists.length, (index) => isPast(lists[index]!));
      return lists.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS);
    };
    const near = [
      ...around(this.lists, (one) => one.block > block),
      ...around(this.#byFirst, (one) => one.first > last),
    ];
    const nearest = maxBy(
      near.filter((one) => !this.#taken.has(one)),
      (one) => -Math.min(Math.abs(one.first - last), Math.abs(one.block - block)),
    );
    if (nearest) this.#taken.add(nearest);
    return nearest;
  }
}

/** The files that ext2 and ext3 indirect blocks describe, where no inode leads to those blocks. */
export function orphanPointerMaps(history: History, isUnclaimed: (address: number) => boolean): BlockMap[] {
  const { evidence, volume } = history;
  const lists = new Lists(history, isUnclaimed);
  const addresses = [...evidence.findings.pointerBlocks.address].filter((address) => isAligned(volume, address));
  const found = addresses.flatMap((address) => lists.at((address - volume.offset) / volume.blockSize) ?? []);
  const children = new LargeSet(found.flatMap((list) => list.children));
  const tops = found.filter(({ block }) => !children.has(block));
  const deeper = [2, 3].map((depth) => new Continuations(tops.filter((list) => list.depth === depth)));

  const maps: BlockMap[] = [];
  const starts = new LargeSet<number>();
  // Of two that start alike, the shorter is from an earlier state of the file.
  for (const single of tops.filter(({ depth }) => depth === 1).sort((a, b) => b.count - a.count)) {
    if (starts.has(single.first)) continue;
    watchHeap();
    starts.add(single.first);
    // Old drivers put the indirect block between the twelfth block and the thirteenth.
    const directEnd = single.block === single.first - 1 ? single.block : single.first;
    const pointers = Array.from({ length: DIRECT_POINTERS }, (_, index) => directEnd - DIRECT_POINTERS + index);
    for (let list: List | undefined = single; list; list = list.isFull ? deeper[list.depth - 1]?.take(list) : undefined)
      pointers.push(list.block);
    maps.push(readIndirectTree(pointers, evidence.diskMapSource(volume)));
  }
  return maps;
}
