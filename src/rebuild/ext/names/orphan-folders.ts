import { LargeMap } from "../../../util/large-collections.js";
import { ownerSeed } from "../../../format/ext/checksum.js";
import type { DirectoryEntry } from "../../../format/ext/directory.js";
import { ROOT_INODE } from "../../../format/ext/inode.js";
import { addTo, countOf, maxBy } from "../../../util/collections.js";
import { History } from "../history/history.js";
import type { Life } from "../history/lives.js";
import { inodelessFolder } from "./link.js";
import { DELETED_TOGETHER, fitOf, type Fit } from "./listing-fit.js";

/** A folder that is known only from its blocks. One inode number can have several, of this volume or of an earlier one. */
export interface OrphanFolder extends Life {
  deleted: boolean;
  isUnsure?: boolean;
  /** The seed of its blocks' checksums, or 0. */
  owner: number;
  /** How well the volume's live files bear out that it was there at the end. */
  support: number;
  /** How many names its blocks on the disk have. */
  size: number;
  /** If it is deleted: a time by which it was, or -Infinity if it may never have been this volume's. */
  endedBy: number;
}

function isOrphan(folder: Life): folder is OrphanFolder {
  return "endedBy" in folder;
}

const keyOf = ({ inode, name }: DirectoryEntry): string => `${inode} ${name}`;

/** The seconds within which a change is committed. A later copy of an inode is a neighbour's doing. */
const LONGEST_COMMIT = 6;
/** Of the folders that have one number, how many are compared with each other. */
const MAX_RIVALS = 64;

/** Tells the folders that lost their inodes in an accident from those that were deleted long before it. */
export class OrphanFolders {
  readonly all: OrphanFolder[] = [];
  readonly #byNumber = new LargeMap<number, OrphanFolder[]>();
  /** With no checksums: the one folder of each number that the journal's copies are of. */
  readonly #logged = new Map<number, OrphanFolder>();

  constructor(
    private readonly history: History,
    private readonly parents: Map<Life, number>,
    /** The live folders that have lost a block. */
    readonly incomplete: ReadonlySet<Life>,
  ) {}

  add(number: number, owner: number): OrphanFolder {
    const { seed, formerSeeds } = this.history.volume;
    // The root's generation is 0, so its checksums say which volume it belongs to.
    const isOwnRoot = seed === null || [seed, ...formerSeeds].some((one) => ownerSeed(one, ROOT_INODE, 0) === owner);
    const deleted = number === ROOT_INODE && !isOwnRoot;
    const folder = { ...inodelessFolder(number, deleted), owner, support: 0, size: 0, endedBy: -Infinity };
    this.all.push(folder);
    if (number !== 0 && this.withNumber(number).length < MAX_RIVALS) addTo(this.#byNumber, number, folder);
    return folder;
  }

  logged(number: number): OrphanFolder {
    if (!this.#logged.has(number)) this.#logged.set(number, this.add(number, 0));
    return this.#logged.get(number)!;
  }

  withNumber(number: number): readonly OrphanFolder[] {
    return this.#byNumber.get(number) ?? [];
  }

  /** Whether a folder's undated block can have named a life. */
  couldList(folder: Life, life: Life): boolean {
    const { lives } = this.history;
    const [born, ended] = [lives.createdAt(life) ?? 0, lives.deletedAt(life) ?? Infinity];
    if (isOrphan(folder)) return folder.deleted ? ended <= folder.endedBy : !life.deleted || folder.support === 0;
    // Adding or removing a name changes its folder, so a folder that last changed before a life began never had it.
    const last = folder.copies.at(-1)!;
    const isFinal = lives.timeline.isInTable(last) || !folder.deleted || lives.linksOf(last) === 0;
    return (
      this.#changedWith(folder, life) &&
      (!isFinal || born <= lives.timeline.ctimeOf(last)) &&
      ended + 1 >= (lives.createdAt(folder) ?? 0)
    );
  }

  /**
   * Decides which can have been live, from what their blocks on the disk list. Call it when the live folders have given
   * their names. Returns those that turn out to be a part of another folder.
   */
  weigh(listings: ReadonlyMap<Life, readonly DirectoryEntry[]>): Map<Life, Life> {
    const fits = new LargeMap(
      this.all.map((folder) => [folder, fitOf(this.history, this.parents, folder.number, listings.get(folder) ?? [])]),
    );
    const holders = new LargeMap<Life, { count: number; support: number }>();
    for (const [folder, fit] of [...fits].sort(([, a], [, b]) => b.support - b.against - (a.support - a.against))) {
      const isHeld = (life: Life): boolean => {
        const held = holders.get(life);
        return held !== undefined && held.count >= this.history.lives.nameCount(life) && held.support > fit.support;
      };
      const reusedAt = this.#reusedAt(folder);
      const isAlien = folder.deleted;
      folder.size = listings.get(folder)?.length ?? 0;
      folder.deleted ||= reusedAt < Infinity || fit.against + countOf(fit.claims, isHeld) > fit.support;
      if (folder.deleted) {
        if (!isAlien && fit.emptiedAt !== null) folder.endedBy = Math.min(reusedAt, fit.emptiedAt + DELETED_TOGETHER);
        continue;
      }
      folder.support = fit.support;
      for (const life of fit.claims) {
        if (!holders.has(life)) holders.set(life, { count: 0, support: fit.support });
        holders.get(life)!.count++;
      }
    }
    const merged = this.history.volume.seed === null ? this.#merge(listings, fits) : new Map<Life, Life>();
    for (const folder of this.all) if (folder.support > 0) this.#supportParents(folder, listings);
    return merged;
  }

  /** Removing a name changes its folder in the same transaction. True where the journal does not show the removal. */
  #changedWith(folder: Life, life: Life): boolean {
    const { lives } = this.history;
    const { timeline } = lives;
    const first = life.copies.findIndex((copy) => lives.linksOf(copy) === 0);
    const removal =
      first > 0 && timeline.transactionOf(life.copies[first - 1]!) && timeline.transactionOf(life.copies[first]!);
    if (
      !removal ||
      lives.nameCount(life) > 1 ||
      Math.abs(timeline.timeOf(removal) - timeline.ctimeOf(life.copies[first]!)) > LONGEST_COMMIT
    )
      return true;
    return folder.copies.some(
      (copy, index) =>
        timeline.transactionOf(copy) === removal &&
        (index === 0 || timeline.ctimeOf(copy) !== timeline.ctimeOf(folder.copies[index - 1]!)),
    );
  }

  /** A time by which another life had taken a folder's number, or Infinity. */
  #reusedAt({ number }: OrphanFolder): number {
    const { lives, volume } = this.history;
    const life = number === 0 ? undefined : lives.around(number, Infinity).at(-1);
    // With no checksums, the blocks may be that very life's.
    if (!life || (volume.seed === null && life.type === "directory" && life.deleted)) return Infinity;
    if (life.deleted && !lives.timeline.isInTable(life.copies.at(-1)!) && lives.deletedAt(life) === null)
      return Infinity;
    return lives.createdAt(life) ?? lives.timeline.ctimeOf(life.copies[0]!);
  }

  /** A folder that lists nothing but folders with no inodes is as well borne out as they are. */
  #supportParents(folder: OrphanFolder, listings: ReadonlyMap<Life, readonly DirectoryEntry[]>): void {
    for (let child: OrphanFolder | undefined = folder; child;) {
      const { number, support }: OrphanFolder = child;
      const bare: OrphanFolder[] = this.withNumber(this.parents.get(child) ?? 0).filter(
        (one) => !one.deleted && one.support === 0,
      );
      child = bare.find((one) => listings.get(one)?.some(({ inode }) => inode === number));
      if (child) child.support = support;
    }
  }

  /** With no checksums, each block is a folder of its own until its number and its names tie it to another. */
  #merge(listings: ReadonlyMap<Life, readonly DirectoryEntry[]>, fits: ReadonlyMap<Life, Fit>): Map<Life, Life> {
    const { lives } = this.history;
    const merged = new LargeMap<Life, Life>();
    for (const [number, rivals] of this.#byNumber) {
      const known = lives.of(number).findLast(({ type, deleted }) => type === "directory" && deleted);
      const endedAt = known && lives.deletedAt(known);
      const isInTime = (one: Life): boolean =>
        Math.abs((fits.get(one)!.emptiedAt ?? NaN) - (endedAt ?? NaN)) <= DELETED_TOGETHER;
      const isPossible = (one: OrphanFolder): boolean =>
        known ? one.support === 0 && (isInTime(one) || fits.get(one)!.emptiedAt === null) : !one.deleted;
      const rank = (one: OrphanFolder): number =>
        Number(this.parents.has(one)) * 2 ** 60 + (known ? Number(isInTime(one)) : one.support) * 2 ** 20 + one.size;
      const possible = rivals.filter(isPossible);
      const best = maxBy(possible, rank);
      if (!best) continue;
      const names = new Set(listings.get(best)?.map(keyOf));
      const isSame = (one: OrphanFolder): boolean =>
        one === best ||
        one.size === 0 ||
        best.size === 0 ||
        !this.parents.has(one) ||
        listings.get(one)!.some((entry) => names.has(keyOf(entry)));
      const target = known ?? best;
      if (!this.parents.has(target) && this.parents.has(best)) this.parents.set(target, this.parents.get(best)!);
      for (const one of possible)
        if (one !== target && one.owner === best.owner && isSame(one)) merged.set(one, target);
      this.#byNumber.set(
        number,
        rivals.filter((one) => !merged.has(one)),
      );
    }
    return merged;
  }
}
