import { LargeMap, LargeSet } from "../../../util/large-collections.js";
import { ROOT_INODE } from "../../../format/ext/inode.js";
import { countOf, groupBy, maxBy } from "../../../util/collections.js";
import { History } from "../history/history.js";
import type { Life } from "../history/lives.js";
import { inodelessFolder, type Link } from "./link.js";
import { OrphanFolders, type OrphanFolder } from "./orphan-folders.js";

// Gives the names of folders with no inodes to the blocks that are theirs, from the top down.

/** How many of a folder's names are outweighed by one whose number is in another, live folder. Few files are in two. */
const CLASH = 4;

/** Binds each link that names a folder with no inode to the orphan that it means, and settles which were live. */
export class OrphanTree {
  /** The links that are still to be bound, by their folder. */
  readonly #open: Map<Life, Link[]>;
  readonly #listers = new LargeMap<number, Set<number>>();
  readonly #placed = new LargeSet<Life>();
  /** The links that several folders fit. They wait until the other folders are placed. */
  readonly #contested: Link[] = [];
  /** By folder, the links whose numbers are in a folder that has a rival. */
  readonly #telling: Map<Life, Link[]>;
  /** Of those numbers, the ones that a placed folder lists. */
  readonly #taken = new LargeSet<number>();

  constructor(
    private readonly history: History,
    private readonly orphans: OrphanFolders,
    private readonly parents: ReadonlyMap<Life, number>,
    private readonly links: readonly Link[],
  ) {
    // Without the filetype feature, only its blocks show that a name is a folder's.
    const isOpen = ({ life, type, number }: Link): boolean =>
      !life && number !== 0 && (type === "directory" || (type === null && orphans.withNumber(number).length > 0));
    this.#open = groupBy(links.filter(isOpen), ({ folder }) => folder);
    const hasRival = ({ folder }: Link): boolean =>
      folder.copies.length === 0 && orphans.withNumber(folder.number).length > 1;
    const numbers = new LargeSet(links.filter(hasRival).map(({ number }) => number));
    const telling = links.filter(({ number, deleted }) => !deleted && numbers.has(number));
    this.#telling = groupBy(telling, ({ folder }) => folder);
    for (const [folder, open] of this.#open) {
      if (folder.deleted) continue;
      if (!this.#listers.has(folder.number)) this.#listers.set(folder.number, new Set());
      for (const { number, deleted } of open) if (!deleted) this.#listers.get(folder.number)!.add(number);
    }
  }

  /** Returns the root. */
  build(): Life {
    const { lives, volume } = this.history;
    const root =
      lives.of(ROOT_INODE).findLast(({ type }) => type === "directory") ??
      this.#best(this.orphans.withNumber(ROOT_INODE).filter(({ deleted }) => !deleted)) ??
      inodelessFolder(ROOT_INODE, false);
    const known = [...this.#open.keys()].filter(({ copies }) => copies.length > 0);
    this.#descend([root, ...known, ...this.orphans.all.filter(({ support }) => support > 0)]);
    const listing = new LargeSet(this.links.filter(({ folder }) => !folder.deleted).map(({ folder }) => folder));
    const listingNumbers = new LargeSet([...listing].filter((one) => this.#isWhole(one)).map(({ number }) => number));
    for (const folder of this.orphans.all) {
      const parent = this.parents.get(folder) ?? 0;
      if (this.#placed.has(folder) || folder.deleted || this.#listers.get(parent)?.has(folder.number)) continue;
      // On a volume that is still in use, a folder loses its inode only by being deleted.
      folder.deleted = volume.superblock?.isPrimary === true || (parent !== 0 && listingNumbers.has(parent));
      folder.isUnsure = parent !== ROOT_INODE;
      if (!folder.deleted) this.#descend([folder]);
    }
    for (const link of this.#contested) this.#descend(this.#follow(link));
    for (const folder of this.orphans.all) folder.deleted ||= !this.#placed.has(folder);
    this.#bindFormer();
    for (const link of this.links)
      link.deleted ||= link.folder.deleted && link.folder.copies.length === 0 && !link.life?.copies.length;
    return root;
  }

  /** Whether what a folder does not list is not in it, as far as can be told. */
  #isWhole(folder: Life): boolean {
    return folder.copies.length > 0 ? !this.orphans.incomplete.has(folder) : this.parents.has(folder);
  }

  #best(folders: readonly OrphanFolder[]): OrphanFolder | undefined {
    const clashes = (one: Life): number =>
      this.#placed.has(one) ? 0 : countOf(this.#telling.get(one) ?? [], ({ number }) => this.#taken.has(number));
    const rooted = folders.filter((one) => this.parents.has(one));
    return maxBy(
      rooted.length > 0 ? rooted : folders,
      (one) => one.support * 2 ** 20 + one.size - CLASH * clashes(one),
    );
  }

  /** The orphans that a link can mean: they have its number, no name yet, and its folder's number in their `..`. */
  #meantBy({ number, folder }: Link): OrphanFolder[] {
    const isInFolder = (one: Life): boolean =>
      folder.number === 0 || (this.parents.get(one) ?? folder.number) === folder.number;
    return this.orphans
      .withNumber(number)
      .filter((one) => one.named === 0 && one.number !== ROOT_INODE && isInFolder(one));
  }

  #bind(link: Link, life: Life): void {
    Object.assign(link, { life, type: "directory" });
    life.named++;
  }

  /** Follows the live names in some folders. */
  #descend(pending: Life[]): void {
    for (const folder of pending) {
      if (this.#placed.has(folder)) continue;
      this.#placed.add(folder);
      for (const { number } of this.#telling.get(folder) ?? []) this.#taken.add(number);
      for (const link of this.#open.get(folder) ?? []) {
        if (link.deleted) continue;
        const isContested = countOf(this.#meantBy(link), (one) => !one.deleted && this.parents.has(one)) > 1;
        if (isContested) this.#contested.push(link);
        else pending.push(...this.#follow(link));
      }
    }
  }

  /** Binds a live name to the likeliest folder that it can mean, and returns that, if there is one. */
  #follow(link: Link): Life[] {
    const child = this.#best(this.#meantBy(link).filter(({ deleted }) => !deleted));
    if (!child) return [];
    this.#bind(link, child);
    child.isUnsure = child.support === 0 && link.folder.isUnsure;
    return [child];
  }

  /** A name that is left goes to a deleted folder only if there is no other that it could mean. */
  #bindFormer(): void {
    for (const link of [...this.#open.values()].flat().filter(({ life }) => !life)) {
      const isDead = link.deleted || link.folder.deleted;
      // A live folder's former name is better than none, where its present one is lost.
      const mayBeLive = !link.folder.deleted && link.remark !== "name-from-slack";
      const [only, rival] = isDead ? this.#meantBy(link).filter(({ deleted }) => deleted || mayBeLive) : [];
      if (only && !rival) {
        link.deleted = only.deleted;
        this.#bind(link, only);
      } else if (link.type === "directory") this.#bind(link, inodelessFolder(link.number, isDead));
    }
  }
}
