import { LargeMap } from "../../util/large-collections.js";
import type { RawName } from "../../format/name.js";
import { blockRuns, countRuns, parseEntries, Stat } from "../../format/reiserfs/items.js";
import { compareKeys, type ObjectKey, ROOT_KEY } from "../../format/reiserfs/nodes.js";
import { firstIndex, lazy } from "../../util/collections.js";
import { Budget } from "../../util/limits.js";
import { watchHeap } from "../../util/memory.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import { addressOf, type Evidence } from "../../volume/evidence.js";
import type { ReiserVolume } from "../../volume/reiserfs/discover.js";
import { type Leaf, type ReadLeaf, readLeaves } from "../../volume/reiserfs/leaves.js";

export interface StatCopy {
  leaf: Leaf;
  address: number;
  stat: Stat;
  /** Where the items that follow it in its leaf start among its object's pieces. */
  firstPiece: number;
}

/** A direct or indirect item. Its range is in the file. */
export interface Piece extends Range {
  leaf: Leaf;
  address: number;
  isDirect: boolean;
  /** How many runs of blocks it points to. */
  runs: number;
}

export interface Sighting {
  leaf: Leaf;
  folder: ReiserObject;
  name: RawName;
}

/** Every copy of every item with one key. A key is used again after its file is deleted. */
export interface ReiserObject extends ObjectKey {
  stats: StatCopy[];
  /** The live ones come first. */
  pieces: Piece[];
  /** The entries that name it. */
  names: Sighting[];
}

/** The kernel's notes of unfinished deletions, and its list of bad blocks, have this in their keys. */
const NOT_A_FILE = 0xffffffff;

/** More than the largest journal has transactions. */
const MAX_COPIES = 2 ** 14;

/**
 * On top of one for each block of the volume. A real run has blocks to itself, and a forged one costs four bytes. The
 * spare ones are for an image that was cut short, and for the copies in the journal.
 */
const MAX_SPARE_RUNS = { live: 2 ** 19, former: 2 ** 21 };

type Age = keyof typeof MAX_SPARE_RUNS;

const ageOf = ({ standing }: Leaf): Age => (standing === "live" ? "live" : "former");

/** Sorts the items of all a volume's leaves by what they belong to. */
export class Objects {
  readonly #byKey = new LargeMap<string, ReiserObject>();
  readonly root = this.#of(ROOT_KEY);

  /** As much of the volume as the image holds, in bytes. */
  readonly size: number;
  readonly #refused: Record<Age, () => Set<ReiserObject>> = {
    live: lazy(() => this.#withTooManyRuns("live")),
    former: lazy(() => this.#withTooManyRuns("former")),
  };

  constructor(
    readonly evidence: Evidence,
    readonly volume: ReiserVolume,
  ) {
    this.size = Math.min(volume.end - volume.offset, evidence.bytesFrom(volume.offset));
    const liveContent = lazy(() => new RangeSet(this.#liveBlocks()));
    for (const read of readLeaves(evidence, volume)) {
      // A leaf inside a file is part of a disk image that is stored here.
      if (read.leaf.standing !== "loose" || !liveContent().touches(read.leaf.address)) this.#add(read);
    }
  }

  #add({ leaf, bytes, items }: ReadLeaf): void {
    const { blockSize } = this.volume;
    for (const item of items) {
      watchHeap();
      if (item.parent === NOT_A_FILE || item.id === NOT_A_FILE) continue;
      const object = this.#of(item);
      const { stats, pieces } = object;
      const { type, offset: start, length } = item;
      const address = leaf.address + item.at;
      if (type === "stat") {
        const stat = Stat.parse(bytes, item);
        if (stat && stats.length < MAX_COPIES) stats.push({ leaf, address, stat, firstPiece: pieces.length });
      } else if (type === "directory") {
        for (const entry of parseEntries(bytes, item)) {
          watchHeap();
          const { names } = this.#of(entry);
          if (leaf.standing === "live" || names.length < MAX_COPIES)
            names.push({ leaf, folder: object, name: entry.name });
        }
      } else if (type === "direct") {
        if (start >= 0) pieces.push({ leaf, address, isDirect: true, start, end: start + length, runs: 0 });
      } else if (start % blockSize === 0) {
        const end = start + Math.floor(length / 4) * blockSize;
        pieces.push({ leaf, address, isDirect: false, start, end, runs: countRuns(bytes, item) });
      }
    }
  }

  *#liveBlocks(): Generator<Range> {
    for (const object of this.#byKey.values()) {
      for (const piece of object.pieces) {
        if (piece.leaf.standing === "live" && !piece.isDirect && this.mayFollow(object, piece))
          yield* this.blocksOf(piece);
      }
    }
  }

  /** The largest maps are the ones to go, so that forged ones do not crowd out sound ones. */
  #withTooManyRuns(age: Age): Set<ReiserObject> {
    const budget = new Budget(MAX_SPARE_RUNS[age] * this.volume.share + this.size / this.volume.blockSize);
    const maps: { object: ReiserObject; runs: number }[] = [];
    for (const object of this.#byKey.values()) {
      const runs = object.pieces.reduce((sum, piece) => sum + (ageOf(piece.leaf) === age ? piece.runs : 0), 0);
      if (runs > 0) maps.push({ object, runs });
    }
    const refused = maps.sort((a, b) => a.runs - b.runs).filter(({ runs }) => !budget.spend(runs));
    return new Set(refused.map(({ object }) => object));
  }

  mayFollow(object: ReiserObject, { leaf, isDirect }: Piece): boolean {
    return isDirect || !this.#refused[ageOf(leaf)]().has(object);
  }

  /** Whether some maps are not followed, so that it is not known which blocks they took. */
  get hasRefusals(): boolean {
    return this.#refused.live().size + this.#refused.former().size > 0;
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

const known = new WeakMap<ReiserVolume, Objects>();

/** A volume's leaves are read once, to describe it and for every rebuild. */
export function objectsOf(evidence: Evidence, volume: ReiserVolume): Objects {
  if (!known.has(volume)) known.set(volume, new Objects(evidence, volume));
  return known.get(volume)!;
}
