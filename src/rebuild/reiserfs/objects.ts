import { blockRuns, parseEntries, Stat } from "../../format/reiserfs/items.js";
import { compareKeys, type ObjectKey, ROOT_KEY } from "../../format/reiserfs/nodes.js";
import type { RawName } from "../../format/name.js";
import { firstIndex } from "../../util/collections.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import { addressOf, type Evidence } from "../../volume/evidence.js";
import type { ReiserVolume } from "../../volume/reiserfs/discover.js";
import { type Leaf, readLeaves } from "../../volume/reiserfs/leaves.js";

export interface StatCopy {
  leaf: Leaf;
  address: number;
  stat: Stat;
}

/** A direct or indirect item. Its range is in the file. */
export interface Piece extends Range {
  leaf: Leaf;
  address: number;
  isDirect: boolean;
}

export interface Sighting {
  leaf: Leaf;
  folder: ReiserObject;
  name: RawName;
}

/** Every copy of every item with one key. A key is used again after its file is deleted. */
export interface ReiserObject extends ObjectKey {
  stats: StatCopy[];
  pieces: Piece[];
  /** The entries that name it. */
  names: Sighting[];
}

/** The kernel's notes of unfinished deletions, and its list of bad blocks, have this in their keys. */
const NOT_A_FILE = 0xffffffff;

/** More than the largest journal has transactions. Telling lives apart takes time with the square of it. */
const MAX_COPIES = 2 ** 14;

/** Sorts the items of all a volume's leaves by what they belong to. */
export class Objects {
  readonly #byKey = new Map<string, ReiserObject>();
  readonly root = this.#of(ROOT_KEY);

  constructor(
    readonly evidence: Evidence,
    readonly volume: ReiserVolume,
  ) {
    const liveContent: Range[] = [];
    let content: RangeSet | undefined;
    for (const { leaf, bytes, items } of readLeaves(evidence, volume)) {
      // A leaf inside a file is part of a disk image that is stored here.
      if (leaf.standing === "loose" && (content ??= new RangeSet(liveContent)).touches(leaf.address)) continue;
      for (const item of items) {
        if (item.parent === NOT_A_FILE || item.id === NOT_A_FILE) continue;
        const object = this.#of(item);
        const address = leaf.address + item.at;
        if (item.type === "stat") {
          const stat = Stat.parse(bytes, item);
          if (stat && object.stats.length < MAX_COPIES) object.stats.push({ leaf, address, stat });
        } else if (item.type === "directory") {
          for (const { name, ...key } of parseEntries(bytes, item)) {
            const { names } = this.#of(key);
            if (leaf.standing === "live" || names.length < MAX_COPIES) names.push({ leaf, folder: object, name });
          }
        } else if (item.offset >= 0) {
          const isDirect = item.type === "direct";
          const length = isDirect ? item.length : Math.floor(item.length / 4) * volume.blockSize;
          const piece = { leaf, address, isDirect, start: item.offset, end: item.offset + length };
          object.pieces.push(piece);
          if (leaf.standing === "live" && !isDirect) liveContent.push(...this.blocksOf(piece));
        }
      }
    }
  }

  #of({ parent, id }: ObjectKey): ReiserObject {
    const key = `${parent} ${id}`;
    let object = this.#byKey.get(key);
    if (!object) this.#byKey.set(key, (object = { parent, id, stats: [], pieces: [], names: [] }));
    return object;
  }

  /** In the order of their keys. */
  all(): ReiserObject[] {
    return [...this.#byKey.values()].sort(compareKeys);
  }

  /** The addresses that an indirect item points to, each with its offset in the file. */
  blocksOf({ address, start, end }: Piece): (Range & { offset: number })[] {
    const { volume } = this;
    const body = this.evidence.reader.view(address, ((end - start) / volume.blockSize) * 4);
    return Array.from(blockRuns(body), ({ index, block, count }) => ({
      offset: start + index * volume.blockSize,
      start: addressOf(volume, block),
      end: addressOf(volume, block + count),
    }));
  }

  /** Whether the part of the tree that would hold it is gone, so that its absence says nothing. */
  isInGap(key: ObjectKey): boolean {
    const { gaps } = this.volume.tree;
    const gap = gaps[firstIndex(gaps.length, (index) => !gaps[index]!.to || compareKeys(gaps[index]!.to, key) >= 0)];
    return gap !== undefined && (!gap.from || compareKeys(gap.from, key) <= 0);
  }
}
