import { LargeMap, LargeSet } from "../../../util/large-collections.js";
import { FIRST_USER_INODE, ROOT_INODE } from "../../../format/ext/inode.js";
import { decodeName } from "../../../format/name.js";
import { groupBy, Votes } from "../../../util/collections.js";
import type { Range } from "../../../util/ranges.js";
import type { DiskEvent } from "../../disk-event.js";
import { blankEvent, weightOf } from "../../events.js";
import type { Link, Node } from "../names/link.js";
import { DELETED_TOGETHER } from "../names/listing-fit.js";
import { Naming } from "../names/naming.js";
import { History } from "./history.js";
import type { Life } from "./lives.js";

/** A pause of so many seconds ends a burst. */
const PAUSE = 10;
/** A deleted folder with fewer files is no event of its own. */
const LEAST_FILES = 5;
/** So many of the latest bursts are kept, and as many of the weightiest. A disk that was lived in has thousands. */
const KEPT = 10;
const MAX_DEPTH = 256;

/** Files and folders that were deleted together. `start` and `end` are times. */
export interface Burst extends Range {
  event: DiskEvent;
  members: Life[];
  /** The folder that holds them all. */
  folder: Life | undefined;
  /** How many of the files have no content, so that it may be among what is carved. */
  lost: number;
}

/** Finds the bursts of deletion in a volume, from the times in its emptied inodes. */
export class Deletions {
  /** The weightiest first. */
  readonly bursts: Burst[];
  readonly #burstOf = new LargeMap<Life, Burst>();
  readonly #times = new LargeMap<Life, number>();
  readonly #folders = new LargeMap<Life, Life>();
  /** For each deleted folder, how many names it lists whose inodes have been used again. */
  readonly #bareNames = new Votes<Life>();

  constructor(
    private readonly history: History,
    private readonly naming: Naming,
  ) {
    const { lives, volume } = history;
    for (const life of lives.all) {
      const deletedAt = life.deleted && life.number >= FIRST_USER_INODE ? lives.deletedAt(life) : null;
      // The time of deletion has whole seconds. The last change is the same moment, with its fraction.
      if (deletedAt !== null) this.#times.set(life, Math.max(deletedAt, lives.timeline.ctimeOf(life.copies.at(-1)!)));
    }
    for (const link of this.#times.size > 0 ? naming.links : []) {
      if (link.life && (link.life.deleted || link.type === "directory")) this.#folders.set(link.life, link.folder);
      if (isBareName(link)) this.#bareNames.add(link.folder);
    }
    const all = [...this.#spells()].flatMap((spell) => this.#split(spell)).filter(({ event }) => event.files > 0);
    const latest = new Set(all.toSorted((a, b) => b.end - a.end).slice(0, KEPT));
    this.bursts = all
      .sort((a, b) => weightOf(b.event, volume.activity.end) - weightOf(a.event, volume.activity.end))
      .filter((burst, rank) => rank < KEPT || latest.has(burst));
    for (const burst of this.bursts) {
      for (const life of burst.members) {
        this.#burstOf.set(life, burst);
        if (life.type === "file") burst.event.bytes! += history.lastState(life)?.inode.size ?? 0;
      }
    }
  }

  eventOf(link: Link): DiskEvent | undefined {
    const life = isBareName(link) ? link.folder : link.life;
    return life ? this.#burstOf.get(life)?.event : undefined;
  }

  /** The deleted lives in order of time, cut at each pause and each new mount. */
  *#spells(): Generator<Life[]> {
    const { transactions } = this.history.volume.journal;
    const unmounts = transactions
      .filter(({ sequence }, index) => (transactions[index + 1]?.sequence ?? 0) > sequence + 1)
      .map((last) => this.history.lives.timeline.timeOf(last));
    const spell: Life[] = [];
    let [previous, mount] = [Infinity, 0];
    for (const [life, time] of [...this.#times].sort((a, b) => a[1] - b[1])) {
      const before = mount;
      while (unmounts[mount]! < time) mount++;
      if (time - previous > PAUSE || mount !== before) yield spell.splice(0);
      spell.push(life);
      previous = time;
    }
    yield spell;
  }

  /** By its name or else, for a folder, by its `..`. */
  #parentOf(life: Life): Life | undefined {
    const number = this.naming.parents.get(life);
    if (this.#folders.has(life) || number === undefined || number === life.number) return this.#folders.get(life);
    const { lives } = this.history;
    const time = this.#times.get(life) ?? Infinity;
    return lives
      .around(number, time)
      .findLast((one) => one.type === "directory" && (lives.createdAt(one) ?? 0) <= time);
  }

  /** The folders above a life, from the nearest. */
  #ancestors(life: Life): Life[] {
    const above: Life[] = [];
    for (let one = this.#parentOf(life); one && above.length < MAX_DEPTH; one = this.#parentOf(one)) above.push(one);
    return above;
  }

  /** One burst for each folder in which whole folders were deleted, and one for the rest. */
  #split(spell: readonly Life[]): Burst[] {
    const inSpell = new LargeSet(spell);
    const topOf = (life: Life): Life => this.#ancestors(life).findLast((one) => inSpell.has(one)) ?? life;
    const placeOf = (top: Life): Life | undefined =>
      this.#parentOf(top) ?? (top.type === "directory" ? top : undefined);
    const places = groupBy(spell, (life) => placeOf(topOf(life)));
    const unplaced = new LargeSet(places.get(undefined));
    places.delete(undefined);
    const isTree = (members: Life[]): boolean =>
      members.length > LEAST_FILES && members.some(({ type }) => type === "directory");
    const byKind = groupBy(
      [...places.values()].flatMap((members) => this.#apart(members, topOf)),
      isTree,
    );
    const trees = (byKind.get(true) ?? []).sort((a, b) => b.length - a.length).map((members) => this.#burst(members));
    // A file whose name is lost went with the folders that were being deleted at that moment.
    for (const tree of trees.slice(0, KEPT)) {
      for (const life of unplaced) {
        const time = this.#times.get(life)!;
        if (time >= tree.start && time <= tree.end && unplaced.delete(life)) tree.members.push(life);
      }
    }
    const loose = (byKind.get(false) ?? []).flat();
    const rest = this.#burst(loose);
    if (unplaced.size > loose.length) rest.folder = undefined;
    rest.members = loose.concat([...unplaced]);
    return [...trees, rest].map((burst) => this.#count(burst));
  }

  /** Cuts what was deleted in one folder wherever a pause comes between two of its subfolders or files. */
  #apart(members: readonly Life[], topOf: (life: Life) => Life): Life[][] {
    const parts: Life[][] = [];
    let previous = -Infinity;
    for (const [top, inside] of groupBy(members, topOf)) {
      if (this.#times.get(inside[0]!)! - previous > DELETED_TOGETHER) parts.push([]);
      for (const life of inside) parts.at(-1)!.push(life);
      previous = Math.max(previous, this.#times.get(top)!);
    }
    return parts;
  }

  #burst(members: Life[]): Burst {
    const chainOf = (life: Life): Life[] => [...(life.type === "directory" ? [life] : []), ...this.#ancestors(life)];
    let common = members.length > 0 ? chainOf(members[0]!) : [];
    const burst = { start: Infinity, end: -Infinity, lost: 0 };
    for (const life of members) {
      const chain = chainOf(life);
      common = common.filter((folder) => chain.includes(folder));
      burst.start = Math.min(burst.start, this.#times.get(life)!);
      burst.end = Math.max(burst.end, this.#times.get(life)!);
    }
    return { ...burst, members, folder: common[0], event: blankEvent("deletion", this.history.volume.number, null) };
  }

  #count(burst: Burst): Burst {
    const { event, members, folder } = burst;
    for (const life of members) {
      const files = life.type === "directory" ? this.#bareNames.count(life) : 1;
      event.files += files;
      if (life.type === "directory" || (life.shown < 0 && !this.history.inferredStates.has(life))) burst.lost += files;
      burst.start = Math.min(burst.start, this.#times.get(life)!);
      burst.end = Math.max(burst.end, this.#times.get(life)!);
    }
    Object.assign(event, {
      time: Math.floor(burst.start),
      bytes: 0,
      withFolder: folder !== undefined && members.includes(folder),
    });
    return burst;
  }

  /** Gives each event the path of its folder, once the tree is made. */
  nameFolders(nodes: readonly Node[]): void {
    const byFolder = groupBy(this.bursts, ({ folder }) => folder);
    for (const { event, folder } of this.bursts)
      if (folder?.number === ROOT_INODE && !folder.deleted) event.folder = "";
    for (const { life, position, name } of this.bursts.length > 0 ? nodes : [])
      for (const { event } of (life && byFolder.get(life)) ?? []) event.folder ??= decodeName(position.path + name);
  }
}

/** A name that went with its folder, and whose inode has been used again. */
function isBareName({ life, folder, remark, type }: Link): boolean {
  return !life && folder.deleted && remark === null && type !== "directory";
}
