import { LargeMap } from "../../util/large-collections.js";
import { addTo, firstIndex, groupBy, lazy } from "../../util/collections.js";
import { heldAt } from "../../volume/reiserfs/leaves.js";
import type { AnyLife } from "../rebuilt-volume.js";
import type { Objects, ReiserObject, StatCopy } from "./objects.js";

export interface Life extends AnyLife {
  object: ReiserObject;
  /** Its place among all the volume's lives. */
  index: number;
  /** Oldest first. */
  copies: StatCopy[];
  /** The last copy from before it was unlinked. */
  shown: StatCopy | null;
}

function inOrder(a: StatCopy, b: StatCopy): number {
  const isUndated = a.leaf.standing === "loose" && b.leaf.standing === "loose";
  return (
    (isUndated && a.stat.ctime.seconds - b.stat.ctime.seconds) ||
    heldAt(a.leaf) - heldAt(b.leaf) ||
    a.address - b.address
  );
}

/** Gives the name that an object was last seen with by a time. */
function nameHistory({ names }: ReiserObject): (time: number) => string | undefined {
  const sorted = lazy(() => names.toReversed().sort((a, b) => a.leaf.written - b.leaf.written));
  return (time) => sorted()[firstIndex(names.length, (index) => sorted()[index]!.leaf.written > time) - 1]?.name;
}

/** With no generation to go by, a file is another one if both its name and its content have changed. */
function isAnother(nameAt: (time: number) => string | undefined, earlier: StatCopy, later: StatCopy): boolean {
  if (earlier.stat.links === 0) return later.stat.links > 0;
  if (earlier.stat.mtime.seconds === later.stat.mtime.seconds && earlier.stat.size === later.stat.size) return false;
  const before = nameAt(earlier.leaf.written);
  return before !== undefined && later.stat.links > 0 && before !== nameAt(heldAt(later.leaf));
}

function split(object: ReiserObject): StatCopy[][] {
  const kinds = groupBy(object.stats, ({ stat }) => `${stat.type} ${stat.generation}`);
  const nameAt = nameHistory(object);
  const lives: StatCopy[][] = [];
  for (const copies of kinds.values()) {
    copies.forEach((copy, index) => {
      if (index === 0 || (!copy.stat.hasGeneration && isAnother(nameAt, copies[index - 1]!, copy))) lives.push([]);
      lives.at(-1)!.push(copy);
    });
  }
  return lives.sort((a, b) => inOrder(a.at(-1)!, b.at(-1)!));
}

/** Tells apart the files that have had one key. */
export class Lives {
  readonly all: Life[] = [];
  readonly #byObject = new LargeMap<ReiserObject, Life[]>();
  /** For each life, the earliest time at which it or a later one of its key is seen. That never falls along a key. */
  readonly #seenFrom: number[] = [];
  readonly #inodeless = new LargeMap<ReiserObject, Life>();

  constructor(private readonly objects: Objects) {
    for (const object of objects.all()) {
      if (object.stats.sort(inOrder).length === 0) continue;
      const folders = (): StatCopy[] => object.stats.filter(({ stat }) => stat.type === "directory");
      const groups = object === objects.root ? [folders()].filter(({ length }) => length > 0) : split(object);
      for (const copies of groups) {
        const last = copies.at(-1)!;
        const mayBeLive = last.leaf.standing === "live" || (copies === groups.at(-1) && objects.isInGap(object));
        const life = {
          object,
          index: this.all.length,
          number: object.id,
          type: last.stat.type!,
          deleted: !mayBeLive || last.stat.links === 0,
          copies,
          // A file that was still open at a power cut has no link, but all its content.
          shown: last.leaf.standing === "live" ? last : (copies.findLast(({ stat }) => stat.links > 0) ?? null),
        };
        this.all.push(life);
        this.#seenFrom.push(copies[0]!.leaf.written);
        addTo(this.#byObject, object, life);
      }
      for (let index = this.all.length - 1; this.all[index - 1]?.object === object; index--)
        this.#seenFrom[index - 1] = Math.min(this.#seenFrom[index - 1]!, this.#seenFrom[index]!);
    }
  }

  /** The life that had the key at a time. If all are known only from later on, the first of them. */
  at(object: ReiserObject, time: number): Life | undefined {
    const lives = this.#byObject.get(object) ?? [];
    return lives[firstIndex(lives.length, (at) => this.#seenFrom[lives[at]!.index]! > time) - 1] ?? lives[0];
  }

  /** The same for what is known to have been a folder, even if no stat item is left of it. */
  folderAt(object: ReiserObject, time: number): Life {
    const life = this.at(object, time);
    if (life?.type === "directory") return life;
    if (!this.#inodeless.has(object)) this.#inodeless.set(object, this.withoutInode(object));
    return this.#inodeless.get(object)!;
  }

  withoutInode(object: ReiserObject): Life {
    return {
      object,
      index: -1,
      number: object.id,
      type: "directory",
      deleted: !this.objects.isInGap(object),
      copies: [],
      shown: null,
    };
  }
}
