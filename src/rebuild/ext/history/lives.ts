import { LargeMap } from "../../../util/large-collections.js";
import { isZero, u16 } from "../../../format/bytes.js";
import { hasExtentMagic } from "../../../format/ext/extent.js";
import { FIRST_USER_INODE, InodeFlag, ROOT_INODE, toSeconds, type Inode } from "../../../format/ext/inode.js";
import type { FileType } from "../../../format/file-type.js";
import { firstIndex, groupBy, orderOf } from "../../../util/collections.js";
import { watchHeap } from "../../../util/memory.js";
import type { Range } from "../../../util/ranges.js";
import type { Evidence } from "../../../volume/evidence.js";
import { Place, type Volume } from "../../../volume/volume.js";
import { FastReplay } from "./fast-replay.js";
import { Timeline } from "./timeline.js";

/** One file or folder, from its creation to its deletion. An inode number can have several lives, one after another. */
export interface Life {
  /** 0 if unknown. */
  readonly number: number;
  readonly type: FileType;
  /** Its inode's copies among the volume's members, oldest first. None for a folder known only by its blocks. */
  readonly copies: readonly number[];
  /** The last copy that shows the file as it really was, and not as a deletion left it. -1 if there is none. */
  readonly shown: number;
  readonly deleted: boolean;
  /** It is not known to be deleted, but may have been. */
  readonly isUnsure?: boolean;
  /** How many names it has been given so far. */
  named: number;
}

/** Nearly every life has one copy and is not deleted. Millions of them should not each hold an array. */
class PlainLife implements Life {
  named = 0;

  constructor(
    readonly number: number,
    readonly type: FileType,
    readonly shown: number,
  ) {}

  get copies(): readonly number[] {
    return [this.shown];
  }

  get deleted(): boolean {
    return false;
  }
}

interface Summary {
  names: number;
  span: Range;
}

const MANY_COPIES = 16;
const NEARBY_LIVES = 32;

/** The lives of one volume. */
export class Lives {
  /** By number, and then from old to new. */
  readonly all: Life[] = [];
  readonly timeline: Timeline;
  readonly fastReplay: FastReplay;
  /** One more than each copy's successor, or 0. */
  readonly #nextCopies: Uint32Array;
  /** Of the lives that the journal has logged so often that going through their copies is slow. */
  readonly #summaries = new Map<Life, Summary>();

  constructor(
    private readonly evidence: Evidence,
    private readonly volume: Volume,
  ) {
    this.timeline = new Timeline(evidence, volume);
    this.fastReplay = new FastReplay(volume.fastChanges);
    const { number } = volume.members;
    this.#nextCopies = new Uint32Array(number.length);
    const order = orderOf(number);
    const eachNumber = (visit: (copies: number[]) => void): void => {
      for (let start = 0, end = 0; start < order.length; start = end) {
        while (end < order.length && number[order[end]!] === number[order[start]!]) end++;
        visit(end - start === 1 ? [order[start]!] : Array.from(order.subarray(start, end)));
      }
    };
    if (volume.pending === null) {
      let votes = 0;
      eachNumber((copies) => {
        if (copies.length > 1 && number[copies[0]!] !== 0) votes += this.timeline.voteOnReplay(copies);
      });
      if (votes < 0) this.timeline.replayed = { start: 0, end: 0 };
    }
    eachNumber((copies) => (number[copies[0]!] === 0 ? this.#addUnnumbered(copies) : this.#add(copies)));
  }

  finding(copy: number): number {
    return this.volume.members.finding[copy]!;
  }

  inode(copy: number): Inode {
    return this.evidence.inode(this.finding(copy), this.volume.inodeSize);
  }

  linksOf(copy: number): number {
    return this.evidence.findings.inodes.links[this.finding(copy)]!;
  }

  generationOf(life: Life): number {
    return this.evidence.findings.inodes.generation[this.finding(life.copies[0]!)]!;
  }

  /** ext2 left its deleted inodes whole, and a file that is unlinked while open is whole until it is closed. */
  isReal(copy: number): boolean {
    if (this.linksOf(copy) > 0) return true;
    // Deleting a short symlink wipes its target and keeps its size.
    const map = this.evidence.has(this.finding(copy), "sized") ? this.inode(copy).map : null;
    return map !== null && !isZero(map) && !(hasExtentMagic(map) && u16(map, 2) === 0);
  }

  /** The life that has an inode number now. */
  present(number: number): Life | undefined {
    const life = this.all[firstIndex(this.all.length, (index) => this.all[index]!.number > number) - 1];
    return life?.number === number && !life.deleted ? life : undefined;
  }

  /** The lives of an inode number, oldest first. */
  of(number: number): Life[] {
    return this.all.slice(this.#firstFrom(number), this.#firstFrom(number + 1));
  }

  /** The same, or those nearest to a time where a number was used by very many. */
  around(number: number, time: number): Life[] {
    const [first, end] = [this.#firstFrom(number), this.#firstFrom(number + 1)];
    if (end - first <= 2 * NEARBY_LIVES) return this.all.slice(first, end);
    const at =
      first + firstIndex(end - first, (index) => this.timeline.heldAt(this.all[first + index]!.copies[0]!) > time);
    return this.all.slice(Math.max(first, at - NEARBY_LIVES), Math.min(end, at + NEARBY_LIVES));
  }

  #firstFrom(number: number): number {
    return firstIndex(this.all.length, (index) => this.all[index]!.number >= number);
  }

  /** The copy that follows one in its life. */
  nextCopy(copy: number): number | undefined {
    return this.#nextCopies[copy] ? this.#nextCopies[copy] - 1 : undefined;
  }

  /** The times at which the journal first shows a life, and first shows it to have ended. */
  loggedSpan(life: Life): Range {
    return this.#summaryOf(life).span;
  }

  #summaryOf(life: Life): Summary {
    const known = this.#summaries.get(life);
    if (known) return known;
    const summary = { names: 1, span: { start: Infinity, end: Infinity } };
    const { span } = summary;
    for (const copy of life.copies) {
      const loggedAt = this.timeline.transactionOf(copy) && this.timeline.heldAt(copy);
      summary.names = Math.max(summary.names, this.linksOf(copy));
      span.start = Math.min(span.start, loggedAt ?? Infinity);
      if (this.linksOf(copy) === 0) span.end = Math.min(span.end, loggedAt ?? (this.deletedAt(life) ?? 0) + 1);
    }
    if (life.copies.length > MANY_COPIES) this.#summaries.set(life, summary);
    return summary;
  }

  createdAt(life: Life): number | null {
    const crtime = life.copies.length > 0 ? this.inode(life.copies[0]!).crtime : null;
    return crtime && crtime.seconds !== 0 ? toSeconds(crtime) : null;
  }

  /** In whole seconds, if a copy of the inode says so. */
  deletedAt(life: Life): number | null {
    const last = life.copies.at(-1);
    if (last === undefined || this.linksOf(last) > 0) return null;
    const { dtime, ctime } = this.inode(last);
    // On the orphan list the field holds an inode number, and the unlinking was the last change.
    return Math.max(dtime, ctime.seconds);
  }

  /** The lives whose numbers a shrinking volume gave up, each with the life that the same file goes on in. */
  renumbered(): Map<Life, Life> {
    const { model } = this.volume;
    const cut = this.#firstFrom(model ? model.groups * model.geometry.inodesPerGroup + 1 : Infinity);
    const keyOf = (life: Life): string => {
      const { generation, crtime, mtime, size } = this.inode(life.shown);
      return `${life.type} ${crtime?.seconds} ${generation || `${mtime.seconds} ${size}`}`;
    };
    const old = groupBy(
      this.all.slice(cut).filter(({ shown, deleted }) => shown >= 0 && deleted),
      keyOf,
    );
    const kept = old.size === 0 ? [] : this.all.slice(0, cut).filter(({ shown }) => shown >= 0);
    return new LargeMap(kept.flatMap((life) => (old.get(keyOf(life)) ?? []).map((before) => [before, life] as const)));
  }

  wantsName(life: Life): boolean {
    return life.number !== ROOT_INODE && life.named < this.nameCount(life);
  }

  /** The most names that it had at one time. */
  nameCount(life: Life): number {
    if (life.type === "directory") return 1;
    // An inode that holds an attribute's value has a link, but no name.
    if (life.shown >= 0 && this.evidence.findings.inodes.flags[this.finding(life.shown)]! & InodeFlag.xattrValue)
      return 0;
    if (!life.deleted) return this.linksOf(life.shown);
    return this.#summaryOf(life).names;
  }

  /** The kernel gives each life a random generation. Tools that fill an image leave it 0. */
  #identity(copy: number): string {
    const finding = this.finding(copy);
    const generation = this.evidence.findings.inodes.generation[finding]!;
    return `${this.evidence.type(finding)} ${generation || JSON.stringify(this.inode(copy).crtime)}`;
  }

  #add(copies: number[]): void {
    if (copies.length === 1) return this.#push(copies, true);
    const ordered = this.timeline.order(copies);
    const lives = [...groupBy(ordered, (copy) => this.#identity(copy)).values()];
    const present = lives.find((life) => life.at(-1) === ordered.at(-1))!;
    for (const life of lives) if (life !== present) this.#push(life, false);
    this.#push(present, true);
  }

  /** With no numbers, copies of one file are told by their generation or, failing that, by their map. */
  #addUnnumbered(copies: number[]): void {
    const keyOf = (copy: number): string => {
      const inode = this.inode(copy);
      return inode.generation ? this.#identity(copy) : `${inode.size} ${inode.map.join()}`;
    };
    for (const life of groupBy(copies, keyOf).values()) this.#push(this.timeline.order(life), true);
  }

  /** On a consistent volume, the bitmap speaks for an old copy, and a table that was never initialised holds nothing. */
  #mayBeLive(copy: number, number: number): boolean {
    const { isConsistent, superblock, members, model } = this.volume;
    if (!isConsistent) return true;
    if (!this.timeline.isCurrent(copy)) return number >= FIRST_USER_INODE && superblock!.isInUse(number) !== false;
    const { lazyGroups, isUnmounted, needsRecovery } = superblock!.superblock;
    const isUpToDate = lazyGroups && (isUnmounted || needsRecovery) && members.place[copy] === Place.table;
    return !isUpToDate || !superblock!.descriptor(model!.groupOf(number))?.inodesUninitialised;
  }

  #push(copies: number[], isLatest: boolean): void {
    watchHeap();
    const last = copies.at(-1)!;
    const number = this.volume.members.number[last]!;
    const isPresent = isLatest && this.#mayBeLive(last, number);
    const links = this.linksOf(last) + (this.volume.fastChanges.length > 0 ? this.fastReplay.linksGained(number) : 0);
    const type = this.evidence.type(this.finding(last))!;
    if (copies.length === 1 && isPresent && links > 0 && this.linksOf(last) > 0)
      return void this.all.push(new PlainLife(number, type, last));
    for (let at = 1; at < copies.length; at++) this.#nextCopies[copies[at - 1]!] = copies[at]! + 1;
    this.all.push({
      number,
      type,
      copies,
      shown: copies.findLast((copy) => this.isReal(copy)) ?? -1,
      deleted: !isPresent || links <= 0,
      named: 0,
    });
  }
}
