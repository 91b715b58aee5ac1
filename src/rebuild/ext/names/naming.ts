import type { DirectoryEntry } from "../../../format/ext/directory.js";
import { ROOT_INODE } from "../../../format/ext/inode.js";
import { addTo, groupBy, Votes } from "../../../util/collections.js";
import { Budget } from "../../../util/limits.js";
import { watchHeap } from "../../../util/memory.js";
import type { Life, Lives } from "../history/lives.js";
import type { FolderSnapshot } from "./folder-reader.js";
import { inodelessFolder, isFsckName, type Link } from "./link.js";

interface Sighting {
  folder: Life;
  entry: DirectoryEntry;
  time: number | null;
  /** It was found between the entries of its block, so it had been removed. */
  inSlack?: boolean;
}

/** How far back a name is looked for among those of one life. One that is missed is noted twice, and still given once. */
const RECENT_NAMES = 256;

/** Decides which life each directory entry named, so that no file gets the name of another that had its number. */
export class Naming {
  readonly links: Link[] = [];
  /** What each folder's `..` says. */
  readonly parents = new Map<Life, number>();
  /** The folders that are known only from their blocks or their names. */
  readonly inodeless = new Map<number, Life>();
  /** The latest sighting of each former name, by the life that it named. */
  readonly #former = new Map<Life, Sighting[]>();
  readonly #undated: Sighting[] = [];
  readonly #slack: Sighting[] = [];
  readonly #unresolved = new Map<Life, Map<string, Sighting>>();
  /** The entries that e2fsck made for what had lost its name. */
  readonly #filedByFsck = new Map<Life, Omit<Sighting, "time">>();
  readonly #renumbered: Map<Life, Life>;

  /** `incomplete` are the live folders that have lost a block. */
  constructor(
    private readonly lives: Lives,
    private readonly incomplete: ReadonlySet<Life>,
    private readonly budgets: Record<"present" | "former", Budget>,
  ) {
    this.#renumbered = lives.renumbered();
  }

  withoutInode(number: number, deleted: boolean): Life {
    if (!this.inodeless.has(number)) this.inodeless.set(number, inodelessFolder(number, deleted));
    return this.inodeless.get(number)!;
  }

  /** Give the present snapshots first. */
  add({ folder: found, block, time, slack = [] }: FolderSnapshot): void {
    watchHeap();
    const folder = this.#renumbered.get(found) ?? found;
    if (!this.budgets[time === Infinity ? "present" : "former"].spend(block.entries.length + slack.length)) return;
    for (const entry of slack) this.#slack.push({ folder, entry, time: null, inSlack: true });
    if (block.parent !== 0 && (time === Infinity || !this.parents.has(folder))) this.parents.set(folder, block.parent);
    for (const entry of block.entries) {
      if (time === Infinity) this.#addPresent(folder, entry);
      else if (time === null) this.#undated.push({ folder, entry, time });
      else this.#addFormer({ folder, entry, time }, time);
    }
  }

  /** The lives that an entry could have named, oldest first. Of very many, the latest. */
  candidates({ inode, type }: DirectoryEntry): Life[] {
    return (inode === 0 ? [] : this.lives.around(inode, Infinity)).filter(
      (life) => type === null || life.type === type,
    );
  }

  wantsName(life: Life): boolean {
    return life.number !== ROOT_INODE && life.named < this.lives.nameCount(life);
  }

  #link({ folder, entry, inSlack }: Omit<Sighting, "time">, life: Life | null, deleted: boolean): void {
    watchHeap();
    life ??= entry.type === "directory" && entry.inode !== 0 ? this.withoutInode(entry.inode, deleted) : null;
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
    this.#link({ folder, entry }, life && (entry.type ?? life.type) === life.type ? life : null, false);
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
    if (only.length === 1 && !this.wantsName(only[0]!) && (this.lives.createdAt(only[0]!) ?? 0) <= time) return;
    const life = this.#lifeAt(sighting.entry, time);
    if (!life) return this.#keepUnresolved(sighting);
    if (!this.wantsName(life)) return;
    const known = this.#former
      .get(life)
      ?.slice(-RECENT_NAMES)
      .find(({ folder, entry }) => folder === sighting.folder && entry.name === sighting.entry.name);
    if (known) known.time = Math.max(known.time!, time);
    else addTo(this.#former, life, sighting);
  }

  #keepUnresolved(sighting: Sighting): void {
    const { folder, entry } = sighting;
    if (!this.#unresolved.has(folder)) this.#unresolved.set(folder, new Map());
    this.#unresolved.get(folder)!.set(`${entry.inode} ${entry.name}`, sighting);
  }

  /** A life gets its latest names, as many as it had at once. So a file that was renamed appears only once. */
  finish(): void {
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
        if (this.wantsName(life) && isNew(sighting.entry.name, sighting.folder))
          this.#link(sighting, life, life.deleted);
      }
    }
    this.#resolveUndated(this.#undated);
    this.#resolveUndated(this.#newInSlack());
    for (const link of this.#filedByFsck.size > 0 ? this.links : [])
      if (link.life && this.#filedByFsck.has(link.life)) link.remark ??= "name-before-fsck";
    for (const [life, filed] of this.#filedByFsck) if (life.named === 0) this.#link(filed, life, false);
    for (const life of this.#renumbered.keys()) life.named++;

    // A number with the same name elsewhere is that file, seen in a copy of a block that could not be tied to its folder.
    const numbers = new Set(
      [...this.#unresolved.values()].flatMap((sightings) => [...sightings.values()].map(({ entry }) => entry.inode)),
    );
    const names = new Set(
      this.links.filter(({ number }) => numbers.has(number)).map(({ number, name }) => `${number} ${name}`),
    );
    for (const [folder, sightings] of this.#unresolved) {
      for (const [key, sighting] of sightings) {
        const isNamedFolder = sighting.entry.type === "directory" && this.inodeless.get(sighting.entry.inode)?.named;
        // A folder with no inode has no present snapshot, so its entries are as live as it is.
        const isFormer = folder.copies.length > 0 && (sighting.time !== null || !this.incomplete.has(folder));
        const deleted = folder.deleted || sighting.inSlack === true || isFormer;
        if (!names.has(key) && !isNamedFolder) this.#link(sighting, null, deleted);
      }
    }
    // Without the filetype feature, only its blocks show that a name is a folder's.
    for (const link of this.links) {
      const folder = link.type === null ? this.inodeless.get(link.number) : undefined;
      if (folder?.named === 0) Object.assign(link, { life: folder, type: "directory" }).life.named++;
    }
  }

  /** Splitting a block of a hashed folder leaves its entries behind, and so does a rename. Neither was a deletion. */
  #newInSlack(): Sighting[] {
    if (this.#slack.length === 0) return [];
    const names = new Map(this.#slack.map(({ folder }) => [folder, new Set<string>()]));
    const inSlack = new Set(this.#slack.map(({ entry }) => entry.name));
    for (const { folder, name, number } of this.links)
      if (inSlack.has(name)) names.get(folder)?.add(`${number} ${name}`).add(`0 ${name}`);
    return this.#slack.filter(({ folder, entry }) => {
      const candidates = entry.inode === 0 ? [] : this.candidates(entry);
      const isNamed = candidates.length > 0 && !candidates.some((life) => life.deleted && this.wantsName(life));
      return !isNamed && !names.get(folder)!.has(`${entry.inode} ${entry.name}`);
    });
  }

  /** With no time to go by, a name goes to a life only if no other life or name competes. */
  #resolveUndated(undated: readonly Sighting[]): void {
    for (const sightings of groupBy(undated, ({ entry }) => entry.inode).values()) {
      const distinct = [...groupBy(sightings, ({ entry }) => entry.name).values()].flatMap((same) => [
        ...new Map(same.map((one) => [one.folder, one])).values(),
      ]);
      const possible = (one: Sighting): Life[] =>
        this.candidates(one.entry).filter((life) => this.#couldList(one.folder, life));
      const claims = new Votes<Life>();
      for (const sighting of distinct) for (const life of possible(sighting)) claims.add(life);
      for (const sighting of distinct) {
        watchHeap();
        const wanting = possible(sighting).filter((life) => this.wantsName(life));
        const [life] = wanting;
        const isClear = wanting.length === 1 && claims.count(life!) <= this.lives.nameCount(life!);
        if (isClear) this.#link(sighting, life!, life!.deleted);
        // A folder's old block can show a file under the name that it had before.
        else if (wanting.length > 0 || sighting.folder.copies.length === 0 || possible(sighting).length === 0)
          this.#keepUnresolved(sighting);
      }
    }
  }

  /** Adding or removing a name changes its folder, so a folder that last changed before a life began never had it. */
  #couldList(folder: Life, life: Life): boolean {
    const last = folder.copies.at(-1);
    if (last === undefined || !(this.lives.timeline.isInTable(last) || !folder.deleted)) return true;
    return (this.lives.createdAt(life) ?? 0) <= this.lives.timeline.ctimeOf(last);
  }
}
