import { LargeMap, LargeSet } from "../../../util/large-collections.js";
import type { DirectoryEntry } from "../../../format/ext/directory.js";
import type { RawName } from "../../../format/name.js";
import { addTo, groupBy, Votes } from "../../../util/collections.js";
import { Budget } from "../../../util/limits.js";
import { watchHeap } from "../../../util/memory.js";
import { History } from "../history/history.js";
import type { Life, Lives } from "../history/lives.js";
import type { FolderSnapshot } from "./folder-reader.js";
import { isFsckName, type Link } from "./link.js";
import { DELETED_TOGETHER } from "./listing-fit.js";
import { OrphanFolders } from "./orphan-folders.js";
import { OrphanTree } from "./orphan-tree.js";

interface Sighting {
  folder: Life;
  entry: DirectoryEntry;
  time: number | null;
  /** It was found between the entries of its block, so it had been removed. */
  inSlack?: boolean;
  /** A later copy of its block survives, or may. */
  isOld?: boolean;
}

const keyOf = ({ inode, name }: DirectoryEntry): string => `${inode} ${name}`;

/** Of two sightings of one name in one folder, the higher is nearer to the present. */
function rankOf({ inSlack, isOld, time }: Sighting): number {
  return inSlack ? -2 : time === null ? (isOld ? -1 : Infinity) : time;
}

/** How far back a name is looked for among those of one life. One that is missed is noted twice, and still given once. */
const RECENT_NAMES = 256;

/** Decides which life each directory entry named, so that no file gets the name of another that had its number. */
export class Naming {
  readonly links: Link[] = [];
  /** What each folder's `..` says. */
  readonly parents = new LargeMap<Life, number>();
  readonly orphans: OrphanFolders;
  private readonly lives: Lives;
  /** The latest sighting of each former name, by the life that it named. */
  readonly #former = new LargeMap<Life, Sighting[]>();
  readonly #perhapsStale: (Omit<Sighting, "time"> & { life: Life })[] = [];
  readonly #undated: Sighting[] = [];
  readonly #slack: Sighting[] = [];
  readonly #unresolved = new LargeMap<Life, Map<string, Sighting>>();
  /** The entries that e2fsck made for what had lost its name. */
  readonly #filedByFsck = new LargeMap<Life, Omit<Sighting, "time">>();
  readonly #renumbered: Map<Life, Life>;

  /** `incomplete` are the live folders that have lost a block. */
  constructor(
    private readonly history: History,
    private readonly incomplete: ReadonlySet<Life>,
    private readonly budgets: Record<"present" | "former", Budget>,
  ) {
    this.lives = history.lives;
    this.orphans = new OrphanFolders(history, this.parents, incomplete);
    this.#renumbered = history.lives.renumbered();
  }

  /** Give the present snapshots first. */
  add({ folder: found, block, time, slack = [], isOld }: FolderSnapshot): void {
    watchHeap();
    const folder = this.#renumbered.get(found) ?? found;
    if (!this.budgets[time === Infinity ? "present" : "former"].spend(block.entries.length + slack.length)) return;
    for (const entry of slack) this.#slack.push({ folder, entry, time: null, inSlack: true });
    if (block.parent !== 0 && (time === Infinity || !this.parents.has(folder))) this.parents.set(folder, block.parent);
    for (const entry of block.entries) {
      if (time === Infinity) this.#addPresent(folder, entry);
      else if (time === null) this.#undated.push({ folder, entry, time, isOld });
      else this.#addFormer({ folder, entry, time, isOld }, time);
    }
  }

  /** The lives that an entry could have named, oldest first. Of very many, the latest. */
  candidates({ inode, type }: DirectoryEntry): Life[] {
    return (inode === 0 ? [] : this.lives.around(inode, Infinity)).filter(
      (life) => type === null || life.type === type,
    );
  }

  #link({ folder, entry, inSlack }: Omit<Sighting, "time">, life: Life | null, deleted: boolean): void {
    watchHeap();

    if (life) life.named++;
    // The file is listed under the number that it has now.
    if (life && this.#renumbered.has(life)) return;
    this.links.push({
      folder,
      name: entry.name,
      number: entry.inode,
      type: life?.type ?? entry.type,
      life,
      deleted,
      remark: inSlack ? "name-from-slack" : null,
      position: null,
      uniqueName: null,
    });
  }

  #addPresent(folder: Life, entry: DirectoryEntry): void {
    const life = this.lives.present(entry.inode);
    if (life && isFsckName(entry.name, entry.inode)) return void this.#filedByFsck.set(life, { folder, entry });
    const meant = life && (entry.type ?? life.type) === life.type ? life : null;
    if (meant && this.#isYoungerThan(meant, folder)) this.#perhapsStale.push({ folder, entry, life: meant });
    else this.#link({ folder, entry }, meant, false);
  }

  /** Whether a life began after the last that is known of a folder, whose inode is only in the journal. */
  #isYoungerThan(life: Life, folder: Life): boolean {
    const { timeline } = this.lives;
    if (this.history.volume.isConsistent || !timeline.transactionOf(folder.shown)) return false;
    return (this.lives.createdAt(life) ?? 0) > timeline.ctimeOf(folder.shown);
  }

  /** The folder may have been removed since. Its entry stands only if the life has no surer name. */
  #resolvePerhapsStale(): void {
    for (const { life, ...sighting } of this.#perhapsStale) {
      const time = this.lives.timeline.heldAt(sighting.folder.shown);
      if (this.lives.wantsName(life)) this.#link(sighting, life, false);
      else this.#addFormer({ ...sighting, time }, time);
    }
  }

  /** The life that had the entry's number at a time. */
  #lifeAt(entry: DirectoryEntry, time: number): Life | undefined {
    const { lives } = this;
    const { timeline } = lives;
    const all = lives.around(entry.inode, time);
    // An inode is logged when it is made and when it is deleted, so its last copy before the entry's says most.
    const latest = all.findLast((life) => lives.loggedSpan(life).start <= time);
    const hadEnded = (life: Life): boolean => lives.loggedSpan(life).end <= time;
    const wasBorn = (life: Life): boolean => (lives.createdAt(life) ?? 0) <= time;
    const later = all.slice(latest ? all.indexOf(latest) + 1 : 0).filter((life) => wasBorn(life) && !hadEnded(life));
    const bornSince = later.findLast(
      (life) =>
        lives.createdAt(life) !== null && (!latest || lives.createdAt(life)! > timeline.heldAt(latest.copies.at(-1)!)),
    );
    const life = bornSince ?? (latest && !hadEnded(latest) ? latest : later[0]);
    return life && (entry.type === null || life.type === entry.type) ? life : undefined;
  }

  #addFormer(sighting: Sighting, time: number): void {
    const only = this.lives.around(sighting.entry.inode, time);
    if (only.length === 1 && !this.lives.wantsName(only[0]!) && (this.lives.createdAt(only[0]!) ?? 0) <= time) return;
    const life = this.#lifeAt(sighting.entry, time);
    if (!life) return this.#keepUnresolved(sighting);
    if (!this.lives.wantsName(life)) return;
    const known = this.#former
      .get(life)
      ?.slice(-RECENT_NAMES)
      .find(({ folder, entry }) => folder === sighting.folder && entry.name === sighting.entry.name);
    if (known) known.time = Math.max(known.time!, time);
    else addTo(this.#former, life, sighting);
  }

  #keepUnresolved(sighting: Sighting): void {
    const { folder, entry } = sighting;
    if (!this.#unresolved.has(folder)) this.#unresolved.set(folder, new LargeMap());
    const known = this.#unresolved.get(folder)!.get(keyOf(entry));
    if (!known || rankOf(sighting) > rankOf(known)) this.#unresolved.get(folder)!.set(keyOf(entry), sighting);
  }

  /** Gives the names that are not certain, those with the best evidence first. Returns the root. */
  finish(): Life {
    this.#resolvePerhapsStale();
    this.#weighOrphans();
    this.#resolveFormer();
    this.#resolveUndated(this.#undated.filter(({ isOld }) => !isOld));
    this.#resolveUndated(this.#undated.filter(({ isOld }) => isOld));
    this.#resolveUndated(this.#newInSlack());
    for (const link of this.#filedByFsck.size > 0 ? this.links : [])
      if (link.life && this.#filedByFsck.has(link.life)) link.remark ??= "name-before-fsck";
    for (const [life, filed] of this.#filedByFsck) if (life.named === 0) this.#link(filed, life, false);
    for (const life of this.#renumbered.keys()) life.named++;
    this.#linkUnresolved();
    return new OrphanTree(this.history, this.orphans, this.parents, this.links).build();
  }

  #weighOrphans(): void {
    const listings = new LargeMap<Life, DirectoryEntry[]>();
    for (const { folder, entry, isOld } of this.#undated) if (!isOld) addTo(listings, folder, entry);
    const merged = this.orphans.weigh(listings);
    if (merged.size === 0) return;
    const unresolved = [...this.#unresolved.values()].flatMap((sightings) => [...sightings.values()]);
    this.#unresolved.clear();
    for (const sightings of [this.#undated, this.#slack, unresolved, ...this.#former.values()])
      for (const sighting of sightings) sighting.folder = merged.get(sighting.folder) ?? sighting.folder;
    for (const sighting of unresolved) this.#keepUnresolved(sighting);
  }

  /** A life gets its latest names, as many as it had at once. So a file that was renamed appears only once. */
  #resolveFormer(): void {
    const given = groupBy(
      this.links.filter(({ life }) => life && this.#former.has(life)),
      ({ life }) => life!,
    );
    for (const [life, sightings] of this.#former) {
      const folders = new Map<string, Set<Life>>();
      const isNew = (name: string, folder: Life): boolean => {
        if (!folders.has(name)) folders.set(name, new Set());
        return folders.get(name)!.size < folders.get(name)!.add(folder).size;
      };
      for (const { name, folder } of given.get(life) ?? []) isNew(name, folder);
      for (const sighting of sightings.sort((a, b) => b.time! - a.time!)) {
        if (this.lives.wantsName(life) && isNew(sighting.entry.name, sighting.folder))
          this.#link(sighting, life, life.deleted);
      }
    }
  }

  /** The keys of the links that have the number of one of some sightings. */
  #linkedAmong(sightings: readonly Sighting[]): Set<string> {
    const numbers = new LargeSet(sightings.map(({ entry }) => entry.inode));
    return new LargeSet(
      this.links.filter(({ number }) => numbers.has(number)).map(({ number, name }) => `${number} ${name}`),
    );
  }

  /** Lists the names that no life took. */
  #linkUnresolved(): void {
    const all = [...this.#unresolved.values()].flatMap((sightings) => [...sightings.values()]);
    // A number with the same name elsewhere is that file, seen in a block that is stale or could not be tied to its folder.
    const linked = this.#linkedAmong(all);
    const isCurrent = ({ folder, inSlack, isOld, time }: Sighting): boolean =>
      !folder.deleted &&
      !inSlack &&
      (folder.copies.length > 0 ? time === null && this.incomplete.has(folder) : time === null || !isOld);
    const current = new LargeSet(all.filter(isCurrent).map(({ entry }) => keyOf(entry)));
    const folders = new LargeSet(
      this.links.filter(({ life, type }) => !life && type === "directory").map(({ number }) => number),
    );
    for (const sighting of all.sort(
      (a, b) => Number(isCurrent(b)) - Number(isCurrent(a)) || rankOf(b) - rankOf(a) || 0,
    )) {
      const { entry, time } = sighting;
      if (linked.has(keyOf(entry)) || (!isCurrent(sighting) && current.has(keyOf(entry)))) continue;
      // A folder that was renamed appears only once too.
      const isFolder = entry.type === "directory";
      if (isFolder && folders.has(entry.inode) && time !== null) continue;
      if (isFolder) folders.add(entry.inode);
      this.#link(sighting, null, !isCurrent(sighting));
    }
  }

  /** Splitting a block of a hashed folder leaves its entries behind, and so does a rename. Neither was a deletion. */
  #newInSlack(): Sighting[] {
    if (this.#slack.length === 0) return [];
    const names = new LargeMap(this.#slack.map(({ folder }) => [folder, new Set<string>()]));
    const inSlack = new LargeSet(this.#slack.map(({ entry }) => entry.name));
    const note = (folder: Life, name: RawName, number: number): void => {
      if (inSlack.has(name)) names.get(folder)?.add(`${number} ${name}`).add(`0 ${name}`);
    };
    for (const { folder, name, number } of this.links) note(folder, name, number);
    for (const { folder, entry } of this.#undated) note(folder, entry.name, entry.inode);
    return this.#slack.filter(({ folder, entry }) => {
      const candidates = this.candidates(entry);
      const isNamed = candidates.length > 0 && !candidates.some((life) => life.deleted && this.lives.wantsName(life));
      return !isNamed && !names.get(folder)!.has(keyOf(entry));
    });
  }

  /** With no time to go by, a name goes to a life only if that is possible, and no other life or name competes. */
  #resolveUndated(undated: readonly Sighting[]): void {
    const linked = this.#linkedAmong(undated);
    const fresh = undated.filter(({ entry }) => !linked.has(keyOf(entry)));
    for (const sightings of groupBy(fresh, ({ entry }) => entry.inode).values()) {
      const distinct = [...groupBy(sightings, ({ entry }) => entry.name).values()].flatMap((same) => [
        ...new Map(same.map((one) => [one.folder, one])).values(),
      ]);
      const possible = (one: Sighting): Life[] =>
        this.candidates(one.entry).filter((life) => this.orphans.couldList(one.folder, life));
      const meant = new Map(distinct.map((one) => [one, this.#likeliest(one, possible(one))]));
      this.#yieldToDated(meant);
      const claims = new Votes<Life>();
      for (const life of [...meant.values()].flat()) claims.add(life);
      for (const [sighting, lives] of meant) {
        watchHeap();
        const [life] = lives;
        const isClear =
          lives.length === 1 && claims.count(life!) <= this.lives.nameCount(life!) && this.lives.wantsName(life!);
        if (isClear) this.#link(sighting, life!, life!.deleted);
        // A folder's old block can show a file under the name that it had before.
        else if (lives.length > 0 || sighting.folder.copies.length === 0 || possible(sighting).length === 0)
          this.#keepUnresolved(sighting);
      }
    }
  }

  /** Whether a life was deleted with the folder that lists it. A folder's last block lists what went with it. */
  #wentTogether({ folder, inSlack }: Sighting, life: Life): boolean {
    const endedAt = (inSlack ? null : this.lives.deletedAt(folder)) ?? NaN;
    return Math.abs((this.lives.deletedAt(life) ?? NaN) - endedAt) <= DELETED_TOGETHER;
  }

  /** Of the lives that a name can have meant, those that lack one. */
  #likeliest(sighting: Sighting, possible: readonly Life[]): Life[] {
    const last = possible.findLast((life) => this.#wentTogether(sighting, life));
    const wanting = possible.filter((life) => this.lives.wantsName(life));
    return last ? wanting.filter((life) => life === last) : wanting;
  }

  /** A folder with no inode can be of any age, so it gives up its claim to a life that went with another folder. */
  #yieldToDated(meant: Map<Sighting, Life[]>): void {
    const dated = new Votes<Life>();
    for (const [sighting, [life]] of meant) if (life && this.#wentTogether(sighting, life)) dated.add(life);
    const isLeft = (life: Life): boolean => dated.count(life) < this.lives.nameCount(life);
    for (const [sighting, lives] of meant)
      if (sighting.folder.copies.length === 0) meant.set(sighting, lives.filter(isLeft));
  }
}
