import { addTo, firstIndex } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import type { LoggedBlock, Transaction } from "./transactions.js";

/** An unmount and the next mount pass over this many sequence numbers. */
const SKIPPED_BY_MOUNT = 2;

const WRAP = 2 ** 32;
/** Far more transactions than a journal holds. */
const NEAR_WRAP = 2 ** 24;

/** Sequence numbers have 32 bits. In a log that passes the last of them, the low ones are the newest. */
function countPastWrap(transactions: readonly Transaction[]): void {
  if (!transactions.some(({ sequence }) => sequence >= WRAP - NEAR_WRAP)) return;
  for (const transaction of transactions) if (transaction.sequence < NEAR_WRAP) transaction.sequence += WRAP;
}

/** What survives of one journal. */
export class Journal {
  /** Oldest first. */
  readonly transactions: readonly Transaction[];
  readonly #byAddress: LoggedBlock[];
  readonly #byHome = new Map<number, LoggedBlock[]>();
  readonly #homes: readonly number[];
  readonly #lostHomes: readonly number[];
  readonly #revokedIn = new Map<number, number[]>();
  /** For each block, the transactions whose copies of it are gone or in doubt, oldest first. */
  readonly #lostIn = new Map<number, Transaction[]>();

  constructor(
    transactions: readonly Transaction[],
    readonly blockSize: number,
  ) {
    countPastWrap(transactions);
    this.transactions = transactions.toSorted((a, b) => a.sequence - b.sequence);
    this.#byAddress = this.transactions.flatMap(({ blocks }) => blocks).sort((a, b) => a.address - b.address);
    for (const transaction of this.transactions) {
      const { blocks, revoked, sequence, committed } = transaction;
      for (const block of blocks) addTo(this.#byHome, block.home, block);
      if (!committed) continue;
      for (const home of revoked) addTo(this.#revokedIn, home, sequence);
      for (const home of transaction.lostBlocks) addTo(this.#lostIn, home, transaction);
      if (transaction.failsChecksum) for (const { home } of blocks) addTo(this.#lostIn, home, transaction);
    }
    this.#lostHomes = [...this.#lostIn.keys()].sort((a, b) => a - b);
    this.#homes = [...this.#byHome.keys()].sort((a, b) => a - b);
  }

  /** A 32-bit sequence number, counted as this journal's are. */
  unwrapped(sequence: number): number {
    const isNearWrap = (this.transactions.at(-1)?.sequence ?? 0) >= WRAP - NEAR_WRAP;
    return isNearWrap && sequence < NEAR_WRAP ? sequence + WRAP : sequence;
  }

  /** The blocks in a range that have a copy. */
  homesIn(start: number, end: number): readonly number[] {
    if (this.#homes.length === 0) return this.#homes;
    const from = (block: number): number => firstIndex(this.#homes.length, (index) => this.#homes[index]! >= block);
    return this.#homes.slice(from(start), from(end));
  }

  /** The sequence numbers of the newest unbroken series of committed transactions: the log of the last mount. */
  lastSeries(): Range {
    const committed = this.transactions.filter((transaction) => transaction.committed);
    const last = committed.at(-1)?.sequence ?? -1;
    const series = { start: last + 1, end: last + 1 };
    for (const { sequence } of committed.toReversed()) if (sequence === series.start - 1) series.start--;
    return series;
  }

  /** The oldest transaction from which none is missing. A mount skips a number or two, and an idle one logs nothing. */
  unbrokenSince(): Transaction | undefined {
    const endOf = ({ headers }: Transaction): number => headers.at(-1)! + this.blockSize;
    return this.transactions.findLast((transaction, index) => {
      const before = this.transactions[index - 1];
      return (
        !before ||
        (transaction.sequence - before.sequence > 1 + SKIPPED_BY_MOUNT && transaction.headers[0] !== endOf(before))
      );
    });
  }

  /** Those that a crash cut short. The next mount skips their number, and starts again at the head of the log. */
  abandoned(): Set<Transaction> {
    const isAbandoned = ({ committed, sequence, headers }: Transaction, index: number): boolean => {
      const next = this.transactions[index + 1];
      const isNextMount = next !== undefined && next.sequence - sequence <= 1 + SKIPPED_BY_MOUNT;
      return !committed && isNextMount && next.headers[0]! < headers[0]!;
    };
    return new Set(this.transactions.filter(isAbandoned));
  }

  /** Whether every transaction from `first` to `last` survives, allowing for one remount. */
  isUnbroken(first: number, last: number): boolean {
    return this.#countBetween(first, last) + SKIPPED_BY_MOUNT > last - first;
  }

  /** Whether the volume was mounted anew between two transactions, or some of those between them are gone. */
  hasGap(first: number, last: number): boolean {
    return this.#countBetween(first, last) <= last - first;
  }

  #countBetween(first: number, last: number): number {
    const from = (sequence: number): number =>
      firstIndex(this.transactions.length, (index) => this.transactions[index]!.sequence >= sequence);
    return from(last + 1) - from(first);
  }

  /** The logged block that an address lies in. */
  blockAt(address: number): LoggedBlock | undefined {
    const blocks = this.#byAddress;
    if (blocks.length === 0) return undefined;
    const block = blocks[firstIndex(blocks.length, (index) => blocks[index]!.address > address) - 1];
    return block && address < block.address + this.blockSize ? block : undefined;
  }

  /** The transactions whose copies of blocks in a range are lost, with no sound one after them up to `until`. */
  lastLostIn(start: number, end: number, until: number): Transaction[] {
    const homes = this.#lostHomes;
    const from = (block: number): number => firstIndex(homes.length, (index) => homes[index]! >= block);
    return homes.slice(from(start), from(end)).flatMap((home) => {
      const lost = this.#lostIn.get(home)!.findLast(({ sequence }) => sequence <= until);
      const isLoggedAgain = this.copiesOf(home).some(
        ({ transaction }) =>
          lost && transaction.committed && transaction.sequence > lost.sequence && transaction.sequence <= until,
      );
      return lost && !isLoggedAgain ? [lost] : [];
    });
  }

  /** Oldest first. */
  copiesOf(home: number): readonly LoggedBlock[] {
    return this.#byHome.get(home) ?? [];
  }

  /**
   * Whether a copy must not be taken for the block as transaction `until` left it: the block was freed since, or logged
   * again in a copy that is lost, or this copy is in doubt itself.
   */
  isRevoked(copy: LoggedBlock, until: number): boolean {
    const { sequence, failsChecksum } = copy.transaction;
    const isLater = (lost: Transaction): boolean => lost.sequence > sequence && lost.sequence <= until;
    if (failsChecksum || this.#lostIn.get(copy.home)?.some(isLater)) return true;
    return this.#revokedIn.get(copy.home)?.some((revoked) => revoked >= sequence && revoked <= until) ?? false;
  }
}
