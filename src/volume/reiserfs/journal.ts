import {
  homesOf,
  isCommitOf,
  type JournalHeader,
  parseDescription,
  parseJournalHeader,
} from "../../format/reiserfs/journal.js";
import { BLOCK_SIZES, type Superblock } from "../../format/reiserfs/superblock.js";
import { findingFrom } from "../../scan/findings.js";
import { addTo, firstIndex, maxBy } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import { addressOf, type Evidence, isAligned, type Placement } from "../evidence.js";

const SECTOR = 512;
/** Eight times what mkreiserfs allows a journal. It bounds what forged descriptions can list. */
const MAX_LOGGED_BLOCKS = 2 ** 18;

export interface Copy {
  home: number;
  address: number;
  sequence: number;
}

export interface Transaction {
  address: number;
  blockSize: number;
  sequence: number;
  mount: number;
  committed: boolean;
  copies: Copy[];
}

function wrapped(address: number, ring: Range | null): number {
  return ring ? ring.start + ((address - ring.start) % (ring.end - ring.start)) : address;
}

/** Outside a known ring, one that wraps round seems not to be committed. */
function transactionAt(
  { reader }: Evidence,
  address: number,
  blockSize: number,
  ring: Range | null,
  mustBeCommitted = false,
): Transaction | null {
  const block = reader.bytes(address, blockSize);
  const description = parseDescription(block);
  if (!description) return null;
  const after = (count: number): number => wrapped(address + count * blockSize, ring);
  const { sequence, length, mount } = description;
  const commit = reader.bytes(after(length + 1), blockSize);
  const committed = isCommitOf(commit, description);
  if (mustBeCommitted && !committed) return null;
  const copies = homesOf(block, committed ? commit : null).map((home, index) => ({
    home,
    sequence,
    address: after(index + 1),
  }));
  return { address, blockSize, sequence, mount, committed, copies };
}

function* transactionsIn(
  evidence: Evidence,
  area: Range,
  mostBlocks: number,
  read: (end: number) => Transaction | null | undefined,
): Generator<Transaction> {
  const found = evidence.findings.reiserDescriptions;
  let logged = 0;
  for (let index = findingFrom(found, area.start); found.address[index]! < area.end && logged < mostBlocks; index++) {
    const transaction = read(found.address[index]! + SECTOR);
    if (transaction) yield transaction;
    logged += transaction?.copies.length ?? 0;
  }
}

/** The committed transactions that can be read with no knowledge of their volume. */
export function looseTransactions(evidence: Evidence): Transaction[] {
  const read = (end: number): Transaction | undefined => {
    for (const size of BLOCK_SIZES) {
      const transaction = transactionAt(evidence, end - size, size, null, true);
      if (transaction) return transaction;
    }
    return undefined;
  };
  return [...transactionsIn(evidence, { start: 0, end: Infinity }, MAX_LOGGED_BLOCKS, read)];
}

export function readJournalHeader(
  evidence: Evidence,
  placement: Placement,
  superblock: Superblock,
): JournalHeader | null {
  const { start, length, isExternal } = superblock.journal;
  return isExternal ? null : parseJournalHeader(evidence.block(placement, start + length), superblock);
}

/** What a mount would replay: transactions of one mount, each directly after the last, from where the header points. */
function replayed(
  committed: readonly Transaction[],
  header: JournalHeader,
  ring: Range,
  placement: Placement,
): Set<Transaction> {
  const byAddress = new Map(committed.map((one) => [one.address, one]));
  const start = ring.start + header.firstUnflushed * placement.blockSize;
  const isPointing = header.lastFlushed > 0 && start < ring.end;
  const mount = isPointing ? header.mount : maxBy(committed, (one) => one.mount)?.mount;
  const isIntoRing = ({ home }: Copy): boolean =>
    addressOf(placement, home) >= ring.start && addressOf(placement, home) <= ring.end;
  const chain = new Set<Transaction>();
  let next = isPointing ? byAddress.get(start) : committed.find((one) => one.mount === mount);
  for (
    let last = header.lastFlushed;
    next && next.mount === mount && next.sequence > last && !next.copies.some(isIntoRing);
  ) {
    chain.add(next);
    last = next.sequence;
    next = byAddress.get(wrapped(next.address + (next.copies.length + 2) * placement.blockSize, ring));
  }
  return chain;
}

/** What survives of a ReiserFS volume's journal. */
export class Journal {
  /** Oldest first. */
  readonly transactions: Transaction[];
  /** The committed ones that were flushed, or that a mount would replay. */
  readonly effective: Transaction[];
  /** Null if no superblock says where it lies. */
  readonly ring: Range | null = null;
  readonly lastFlushed: number | null;
  /** The volume was used beyond the point that a replay reaches, so any block may have been given out again. */
  readonly isCutShort: boolean;
  /** From this transaction on, none is missing. */
  readonly unbrokenFrom: number;
  readonly #copies = new Map<number, Copy[]>();

  constructor(evidence: Evidence, placement: Placement, end: number, superblock: Superblock | null) {
    const { blockSize } = placement;
    if (superblock && !superblock.journal.isExternal) {
      const { start, length } = superblock.journal;
      this.ring = { start: addressOf(placement, start), end: addressOf(placement, start + length) };
    }
    const read = (blockEnd: number): Transaction | null =>
      isAligned(placement, blockEnd) ? transactionAt(evidence, blockEnd - blockSize, blockSize, this.ring) : null;
    const area = this.ring ?? { start: placement.offset, end };
    // Only a transaction that was never finished lists blocks that belong to another.
    const mostBlocks = Math.min(
      MAX_LOGGED_BLOCKS,
      (4 * Math.min(area.end - area.start, evidence.bytesFrom(placement.offset))) / blockSize,
    );
    this.transactions = [...transactionsIn(evidence, area, mostBlocks, read)].sort((a, b) => a.sequence - b.sequence);
    const committed = this.transactions.filter((one) => one.committed);

    const found = superblock && readJournalHeader(evidence, placement, superblock);
    const header =
      found?.isSigned || committed.some(({ sequence }) => sequence === found?.lastFlushed && sequence > 0)
        ? found
        : null;
    this.lastFlushed = header?.lastFlushed ?? null;
    const pending = header && replayed(committed, header, this.ring!, placement);
    const isEffective = (one: Transaction): boolean =>
      !header || one.sequence <= header.lastFlushed || pending!.has(one);
    this.effective = committed.filter(isEffective);
    this.isCutShort = committed.some((one) => !isEffective(one) && one.mount >= header!.mount);

    for (const { copies } of this.effective) for (const copy of copies) addTo(this.#copies, copy.home, copy);
    const start = this.effective.findLast(({ sequence }, index, all) => sequence - 1 !== all[index - 1]?.sequence);
    const reachesEnd = start && this.effective.at(-1)!.sequence >= (this.lastFlushed ?? Infinity);
    this.unbrokenFrom = reachesEnd ? start.sequence : Infinity;
  }

  /** The copy of a block that one transaction holds. */
  copyIn(sequence: number, home: number): Copy | undefined {
    const copies = this.copiesOf(home);
    const copy = copies[firstIndex(copies.length, (index) => copies[index]!.sequence > sequence) - 1];
    return copy?.sequence === sequence ? copy : undefined;
  }

  /** The effective copies of a block, oldest first. */
  copiesOf(home: number): readonly Copy[] {
    return this.#copies.get(home) ?? [];
  }

  get homes(): Iterable<number> {
    return this.#copies.keys();
  }

  /** Whether a mount would write this copy to its home. */
  isPending({ sequence }: Copy): boolean {
    return this.lastFlushed !== null && sequence > this.lastFlushed;
  }
}
