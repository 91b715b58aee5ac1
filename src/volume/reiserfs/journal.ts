import { homesOf, isCommitOf, lastFlushed, parseDescription } from "../../format/reiserfs/journal.js";
import { BLOCK_SIZES, type Superblock } from "../../format/reiserfs/superblock.js";
import { findingFrom } from "../../scan/findings.js";
import { addTo } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import { addressOf, type Evidence, type Frame, isAligned } from "../evidence.js";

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
  committed: boolean;
  copies: Copy[];
}

/** Outside a known ring, one that wraps round seems not to be committed. */
function transactionAt({ reader }: Evidence, address: number, blockSize: number, ring?: Range): Transaction | null {
  const block = reader.bytes(address, blockSize);
  const description = parseDescription(block);
  if (!description) return null;
  const after = (count: number): number => {
    const straight = address + count * blockSize;
    return ring ? ring.start + ((straight - ring.start) % (ring.end - ring.start)) : straight;
  };
  const { sequence, length } = description;
  const commit = reader.bytes(after(length + 1), blockSize);
  const committed = isCommitOf(commit, description);
  const copies = homesOf(block, committed ? commit : null).map((home, index) => ({
    home,
    sequence,
    address: after(index + 1),
  }));
  return { address, blockSize, sequence, committed, copies };
}

function* transactionsIn(
  evidence: Evidence,
  area: Range,
  read: (end: number) => Transaction | null | undefined,
): Generator<Transaction> {
  const found = evidence.findings.reiserDescriptions;
  let logged = 0;
  for (
    let index = findingFrom(found, area.start);
    found.address[index]! < area.end && logged < MAX_LOGGED_BLOCKS;
    index++
  ) {
    const transaction = read(found.address[index]! + SECTOR);
    if (transaction) yield transaction;
    logged += transaction?.copies.length ?? 0;
  }
}

/** The committed transactions that can be read with no knowledge of their volume. */
export function looseTransactions(evidence: Evidence): Transaction[] {
  const read = (end: number): Transaction | undefined => {
    for (const size of BLOCK_SIZES) {
      const transaction = transactionAt(evidence, end - size, size);
      if (transaction?.committed) return transaction;
    }
    return undefined;
  };
  return [...transactionsIn(evidence, { start: 0, end: Infinity }, read)];
}

export function readLastFlushed(evidence: Evidence, frame: Frame, superblock: Superblock): number | null {
  const { start, length, isExternal } = superblock.journal;
  return isExternal ? null : lastFlushed(evidence.block(frame, start + length), superblock);
}

export class Journal {
  /** Oldest first. */
  readonly transactions: Transaction[];
  /** Null if no superblock says where it lies. */
  readonly ring: Range | null = null;
  readonly lastFlushed: number | null = null;
  /** From this transaction on, none is missing. */
  readonly unbrokenFrom: number;
  readonly #copies = new Map<number, Copy[]>();

  constructor(evidence: Evidence, frame: Frame, end: number, superblock: Superblock | null) {
    const { blockSize } = frame;
    if (superblock && !superblock.journal.isExternal) {
      const { start, length } = superblock.journal;
      this.ring = { start: addressOf(frame, start), end: addressOf(frame, start + length) };
      this.lastFlushed = readLastFlushed(evidence, frame, superblock);
    }
    const read = (blockEnd: number): Transaction | null =>
      isAligned(frame, blockEnd)
        ? transactionAt(evidence, blockEnd - blockSize, blockSize, this.ring ?? undefined)
        : null;
    this.transactions = [...transactionsIn(evidence, this.ring ?? { start: frame.offset, end }, read)].sort(
      (a, b) => a.sequence - b.sequence,
    );
    const committed = this.transactions.filter((one) => one.committed);
    for (const { copies } of committed) for (const copy of copies) addTo(this.#copies, copy.home, copy);
    const start = committed.findLast(({ sequence }, index) => sequence - 1 !== committed[index - 1]?.sequence);
    const reachesEnd = start && committed.at(-1)!.sequence >= (this.lastFlushed ?? Infinity);
    this.unbrokenFrom = reachesEnd ? start.sequence : Infinity;
  }

  /** The committed copies of a block, oldest first. */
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
