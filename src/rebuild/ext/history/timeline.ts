import type { Inode } from "../../../format/ext/inode.js";
import { JournalBlock } from "../../../format/ext/journal/blocks.js";
import { findingFrom } from "../../../scan/findings.js";
import type { Range } from "../../../util/ranges.js";
import type { Evidence } from "../../../volume/evidence.js";
import type { Transaction } from "../../../volume/journal/transactions.js";
import { Place, type Volume } from "../../../volume/volume.js";

/** The smallest step that a double still shows in a time of this century. */
const TICK = 1e-6;

/** An inode has one place in the tables, or a few where a resize moved them. */
const MAX_TABLE_COPIES = 64;

/** Puts the copies of a volume's inodes in order of time. A copy goes by its index among the volume's members. */
export class Timeline {
  /** The transactions whose copies are newer than the disk's blocks, or as new. */
  replayed: Range;
  readonly #times = new Map<Transaction, number>();
  readonly #byFirstHeader = new Map<number, Transaction>();
  readonly #lastCommitted: number;
  readonly #abandoned: Set<Transaction>;

  constructor(
    private readonly evidence: Evidence,
    private readonly volume: Volume,
  ) {
    const series = volume.journal.lastSeries();
    this.#lastCommitted = series.end - 1;
    this.#abandoned = volume.journal.abandoned();
    this.replayed = volume.pending ?? series;
    let previous = 0;
    for (const transaction of volume.journal.transactions) {
      // Sequence numbers are the true order. Commit times are coarse, and the oldest journals have none.
      const latest = this.#latestChangeIn(transaction);
      const time = transaction.time ?? latest;
      previous = Math.max(previous + TICK, time, latest < time + 1 ? latest : 0);
      this.#times.set(transaction, previous);
      if (transaction.committed) this.#byFirstHeader.set(transaction.headers[0]!, transaction);
    }
  }

  #latestChangeIn(transaction: Transaction): number {
    const { evidence, volume } = this;
    const inodes = transaction.blocks.flatMap(({ address }) => evidence.inodesIn(address, address + volume.blockSize));
    return inodes.reduce((latest, inode) => Math.max(latest, evidence.findings.inodes.ctime[inode]!), 0);
  }

  timeOf(transaction: Transaction): number {
    return this.#times.get(transaction)!;
  }

  isReplayed({ sequence }: Transaction): boolean {
    return sequence >= this.replayed.start && sequence < this.replayed.end;
  }

  /** A log that has wrapped eats into its oldest transaction, but only once that has reached its homes. */
  mayBeUnwritten(transaction: Transaction): boolean {
    const newest = this.volume.journal.transactions.at(-1)!;
    const isEaten = transaction.sequence === this.replayed.start && newest.headers[0]! < transaction.headers[0]!;
    return this.isReplayed(transaction) && !isEaten;
  }

  /** One that a later transaction follows was committed, even if its commit block is gone. */
  tookEffect(transaction: Transaction): boolean {
    return transaction.committed || (transaction.sequence < this.#lastCommitted && !this.#abandoned.has(transaction));
  }

  transactionOf(copy: number): Transaction | undefined {
    const { members, journal } = this.volume;
    if (members.place[copy] !== Place.logged) return undefined;
    return journal.blockAt(this.evidence.address(members.finding[copy]!))?.transaction;
  }

  isInTable(copy: number): boolean {
    const place = this.volume.members.place[copy];
    return place === Place.table || place === Place.corrupt;
  }

  isFast(copy: number): boolean {
    return this.volume.members.place[copy] === Place.fast;
  }

  ctimeOf(copy: number): number {
    return this.evidence.findings.inodes.ctime[this.volume.members.finding[copy]!]!;
  }

  /** A time at which the inode was as this copy shows it. */
  heldAt(copy: number): number {
    const transaction = this.transactionOf(copy);
    if (transaction) return this.timeOf(transaction);
    const next = this.volume.members.place[copy] === Place.stray ? this.#transactionBehind(copy) : undefined;
    return Math.max(this.ctimeOf(copy), next ? this.timeOf(next) : -Infinity);
  }

  /** The transaction that a copy is part of, if the log has since wrapped over its descriptor but not over its commit. */
  #transactionBehind(copy: number): Transaction | undefined {
    const { evidence, volume } = this;
    const { journalBlocks } = evidence.findings;
    const address = evidence.address(volume.members.finding[copy]!);
    const header = findingFrom(journalBlocks, address);
    const isInReach =
      evidence.mayBeLogged(address, volume.blockSize) && journalBlocks.type[header - 1] !== JournalBlock.descriptor;
    return isInReach ? this.#byFirstHeader.get(journalBlocks.address[header]!) : undefined;
  }

  /**
   * Where nothing says whether the journal is still to be replayed, one inode's copies can: 1 if its table is behind the
   * last series, -1 if it is ahead, and 0 if they do not show.
   */
  voteOnReplay(copies: readonly number[]): number {
    const table = copies.find((copy) => this.volume.members.place[copy] === Place.table);
    const logged = this.#inSequence(copies);
    const last = logged.at(-1);
    if (table === undefined || last === undefined || !this.#isReplayedCopy(last)) return 0;
    const { evidence, volume } = this;
    const inodeOf = (copy: number): Inode => evidence.inode(volume.members.finding[copy]!, volume.inodeSize);
    const isAsInTable = (copy: number): boolean => Buffer.compare(inodeOf(copy).bytes, inodeOf(table).bytes) === 0;
    if (isAsInTable(last)) return 0;
    if (logged.some(isAsInTable)) return 1;
    // Delayed allocation gives a file its blocks and its size without changing its ctime.
    const [inLog, inTable] = [inodeOf(last), inodeOf(table)];
    return Math.sign(
      this.ctimeOf(last) - this.ctimeOf(table) || inLog.sectors - inTable.sectors || inLog.size - inTable.size,
    );
  }

  /** The logged copies that took effect, oldest first. */
  #inSequence(copies: readonly number[]): number[] {
    return copies
      .filter((copy) => this.transactionOf(copy) && this.tookEffect(this.transactionOf(copy)!))
      .sort((a, b) => this.transactionOf(a)!.sequence - this.transactionOf(b)!.sequence);
  }

  /** Whether a copy is the inode as the kernel would read it. */
  isCurrent(copy: number): boolean {
    return this.volume.members.place[copy] === Place.table || this.isFast(copy) || this.#isReplayedCopy(copy);
  }

  #isReplayedCopy(copy: number): boolean {
    const transaction = this.transactionOf(copy);
    return transaction !== undefined && this.isReplayed(transaction);
  }

  /** Puts each stray copy before the first logged one that is as new. */
  #withStrays(logged: number[], strays: number[]): number[] {
    strays.sort((a, b) => this.ctimeOf(a) - this.ctimeOf(b));
    const ordered: number[] = [];
    let next = 0;
    for (const copy of logged) {
      while (next < strays.length && this.ctimeOf(strays[next]!) <= this.ctimeOf(copy)) ordered.push(strays[next++]!);
      ordered.push(copy);
    }
    return ordered.concat(strays.slice(next));
  }

  /** The copies of one inode number, oldest first. The last is the number's present state. */
  order(copies: readonly number[]): number[] {
    const effective = this.#inSequence(copies);
    const strays = copies.filter((copy) => this.volume.members.place[copy] === Place.stray);
    const { pending, isConsistent } = this.volume;
    // A stray copy has only its clock to go by, and that does not put it after what the kernel would replay.
    const current =
      pending && effective.length > 0 && this.#isReplayedCopy(effective.at(-1)!) ? effective.splice(-1) : [];
    const ordered = [...this.#withStrays(effective, strays), ...current];
    const insertByTime = (copy: number, last: number): void => {
      const later = ordered.findIndex((other) =>
        this.transactionOf(other)
          ? this.ctimeOf(other) >= this.ctimeOf(copy)
          : this.ctimeOf(other) > this.ctimeOf(copy),
      );
      ordered.splice(later < 0 ? last : Math.min(later, last), 0, copy);
    };
    for (const table of copies.filter((copy) => this.isInTable(copy)).slice(-MAX_TABLE_COPIES)) {
      const newest = ordered.at(-1);
      const isCorrupt = this.volume.members.place[table] === Place.corrupt;
      const isSuperseded =
        newest !== undefined &&
        (isCorrupt ||
          this.#isReplayedCopy(newest) ||
          (!pending && !isConsistent && this.ctimeOf(newest) > this.ctimeOf(table)));
      if (!isSuperseded) ordered.push(table);
      else if (!isCorrupt) insertByTime(table, ordered.length - 1);
    }
    for (const copy of copies) if (this.isFast(copy)) ordered.push(copy);
    return ordered.length > 0 ? ordered : copies.filter((copy) => this.transactionOf(copy)).slice(-1);
  }
}
