import { type BlockMap, readIndirectTree } from "../../format/block-map.js";
import { DIRECT_POINTERS, listedPointers } from "../../format/indirect.js";
import { maxBy } from "../../util/collections.js";
import { addressOf, isAligned } from "../../volume/evidence.js";
import type { History } from "../history.js";

/** An indirect block of any depth. */
interface List {
  block: number;
  pointers: number[];
  depth: number;
  /** The first and last block of content below it. */
  first: number;
  last: number;
  /** Whether it has no room for more. */
  isFull: boolean;
}

class Lists {
  readonly #known = new Map<number, List | null>();

  constructor(
    private readonly history: History,
    private readonly isUnclaimed: (address: number) => boolean,
  ) {}

  at(block: number, room = 3): List | null {
    if (!this.#known.has(block)) {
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
        pointers,
        depth: first.depth + 1,
        first: first.first,
        last: last.last,
        isFull: hasNoRoom && last.isFull,
      };
    }
    return { block, pointers, depth: 1, first: pointers[0]!, last: pointers.at(-1)!, isFull: hasNoRoom };
  }
}

/** The files that ext2 and ext3 indirect blocks describe, where no inode leads to those blocks. */
export function orphanPointerMaps(history: History, isUnclaimed: (address: number) => boolean): BlockMap[] {
  const { evidence, volume } = history;
  const lists = new Lists(history, isUnclaimed);
  const addresses = [...evidence.findings.pointerBlocks.address].filter((address) => isAligned(volume, address));
  const found = addresses.flatMap((address) => lists.at((address - volume.offset) / volume.blockSize) ?? []);
  const children = new Set(found.flatMap(({ depth, pointers }) => (depth > 1 ? pointers : [])));
  const tops = found.filter(({ block }) => !children.has(block));
  const deeper = new Set(tops.filter(({ depth }) => depth > 1));

  const maps: BlockMap[] = [];
  const starts = new Set<number>();
  // Of two that start alike, the shorter is from an earlier state of the file.
  for (const single of tops.filter(({ depth }) => depth === 1).sort((a, b) => b.pointers.length - a.pointers.length)) {
    if (starts.has(single.first)) continue;
    starts.add(single.first);
    // Old drivers put the indirect block between the twelfth block and the thirteenth.
    const directEnd = single.block === single.first - 1 ? single.block : single.first;
    const pointers = Array.from({ length: DIRECT_POINTERS }, (_, index) => directEnd - DIRECT_POINTERS + index);
    for (let list: List | undefined = single; list;) {
      pointers.push(list.block);
      deeper.delete(list);
      const { depth, last, block, isFull }: List = list;
      const distance = (other: List): number => Math.min(Math.abs(other.first - last), Math.abs(other.block - block));
      list = isFull
        ? maxBy(
            [...deeper].filter((other) => other.depth === depth + 1),
            (other) => -distance(other),
          )
        : undefined;
    }
    maps.push(readIndirectTree(pointers, evidence.diskMapSource(volume)));
  }
  return maps;
}
