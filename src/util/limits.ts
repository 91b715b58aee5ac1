// The limits that a user can meet. A broken or forged disk can describe terabytes in a few bytes, so most of them follow
// from the image's size. Passing one costs the item concerned, and the run goes on.
import { LargeMap } from "./large-collections.js";

const MIB = 2 ** 20;
const GIB = 2 ** 30;

/** What a disk can hold more of than any real one does. The user gets a notice for each. */
export type Excess = "volumes" | "files" | "names";

interface Limit {
  fixed: number;
  /** What each byte of the image adds. */
  perByte?: number;
  excess?: Excess;
}

const LIMITS = {
  /** Bytes of content. Blocks that were shared, or used again by one file after another, stay far below it. */
  content: { fixed: 256 * MIB, perByte: 16 },
  /** Bytes of holes that are hashed in one file. A hash takes in every zero, at a gigabyte or two a second. */
  holesInFile: { fixed: 16 * GIB },
  /** The same in one run. It is also the most that `cat` prints, since a pipe has no holes. */
  holesInRun: { fixed: 16 * GIB + 256 * MIB, perByte: 16 },
  /** Bytes of holes at the ends of files that are hashed. A damaged size looks like one, and no block speaks for it. */
  endHoles: { fixed: GIB, perByte: 1 },

  /** Extents in the maps of files. A real extent has blocks to itself, and a forged one costs 12 bytes. */
  ownExtents: { fixed: 2 ** 21, perByte: 2 / 2048 },
  /** Extents in maps that start in another file's map block. Apart, so that forged maps do not crowd out sound ones. */
  sharedExtents: { fixed: 2 ** 20, perByte: 1 / 2048 },
  /** Extents in earlier states of files. The journal can hold a file's whole map many times over. */
  earlierExtents: { fixed: 2 ** 23 + 2 ** 20, perByte: 1 / 2048 },
  /** Extents that the further names of files repeat, since each line of the manifest has its file's whole map. */
  repeatedExtents: { fixed: 2 ** 21, perByte: 1 / 256 },
  /** Bytes of large attributes. Values can overlap or share an inode, so one block can list megabytes. */
  xattrBytes: { fixed: 16 * MIB, perByte: 1 },
  /** Versions of one file. A log that is synced for a day has a state for every transaction. */
  versions: { fixed: 1000 },

  /** Bytes of files with no name, at a block each. Forged inodes need no room. The fixed part is for a cut image. */
  namelessBytes: { fixed: 64 * MIB, perByte: 1, excess: "files" },
  /** Bytes that maps with no inode name. Those of deleted files can name blocks that later ones used again. */
  salvagedBytes: { fixed: 256 * MIB, perByte: 4, excess: "files" },
  /** Names in live folders, and again in all other blocks. A forged name takes 12 bytes. */
  names: { fixed: 2 ** 18, perByte: 1 / 512, excess: "names" },
  /** Bytes in a path: four times what a system call takes. Beyond it, paths alone would fill the memory. */
  pathLength: { fixed: 16384 },
  /** Bytes that a volume's paths have beyond the usual length, since each entry repeats its folder's path. */
  longPathBytes: { fixed: 32 * MIB },

  /** Places at which volumes start. Each is compared with the others. */
  sites: { fixed: 2048 },
  /** Bytes that are searched for all but the likeliest sites. Images within images cover a disk a few times. */
  searchedBytes: { fixed: 0, perByte: 16 },
  /** Volumes at one site, of each kind of evidence. A disk that is formatted again and again keeps traces of a few. */
  volumesAtSite: { fixed: 32 },
  /** Superblocks at likely places, again in journals, and again elsewhere. */
  superblocks: { fixed: 2 ** 16 },

  /** ReiserFS: steps to put files together, on top of a few passes over each file's own items. */
  reiserSteps: { fixed: 2 ** 24 },
  /** The same for earlier states, of which the journal holds many. */
  reiserEarlierSteps: { fixed: 2 ** 26 },
} as const satisfies Record<string, Limit>;

export type LimitName = keyof typeof LIMITS;

/** A limit for an image of `size` bytes. `share` scales the fixed part, where many volumes each have the limit. */
export function limitOf(name: LimitName, size = 0, share = 1): number {
  const { fixed, perByte = 0 }: Limit = LIMITS[name];
  return fixed * share + perByte * size;
}

/** What is left of a limit. */
export class Budget {
  #left: number;
  #decided: Map<unknown, boolean> | undefined;

  constructor(
    limit: number,
    private readonly onRefusal?: () => void,
  ) {
    this.#left = limit;
  }

  /** The budget for one of the limits. A refusal is added to `passed`, if the user is to hear of it. */
  static of(name: LimitName, size: number, passed?: Set<Excess>): Budget {
    const { excess }: Limit = LIMITS[name];
    return new Budget(limitOf(name, size), excess && (() => passed?.add(excess)));
  }

  /** Negative once it is overdrawn. */
  get left(): number {
    return this.#left;
  }

  /** Takes an amount only if all of it is left, so that a smaller one may still fit. */
  take(amount = 1): boolean {
    if (amount <= this.#left) return this.spend(amount);
    this.onRefusal?.();
    return false;
  }

  /** Counts work that is done in any case. False from the first amount that was not all there. */
  spend(amount = 1): boolean {
    this.#left -= amount;
    if (this.#left < 0) this.onRefusal?.();
    return this.#left >= 0;
  }

  /** As `take`, but an item that is asked about again costs nothing and gets the same answer. */
  takeOnce(item: unknown, amount: number): boolean {
    this.#decided ??= new LargeMap();
    if (!this.#decided.has(item)) this.#decided.set(item, this.take(amount));
    return this.#decided.get(item)!;
  }
}
