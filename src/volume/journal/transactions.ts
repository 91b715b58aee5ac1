import { commitTime, JournalBlock, parseRevoked, seedOfJournalBlock } from "../../format/ext/journal/blocks.js";
import { storedTransactionSum, transactionSum } from "../../format/ext/journal/transaction-sum.js";
import { groupBy, mapped, Votes } from "../../util/collections.js";
import type { Evidence, Placement } from "../evidence.js";
import { type Header, type PlacementWithSeeds, readDescriptor } from "./headers.js";
import { TagPlacer } from "./logged-blocks.js";

/** A copy of one block of the volume, in the journal. */
export interface LoggedBlock {
  home: number;
  address: number;
  escaped: boolean;
  transaction: Transaction;
}

export interface Transaction {
  sequence: number;
  /** The journal's checksum seed, or null if it keeps no checksums. */
  seed: number | null;
  /** Whether its commit block was found, and either passes its checksum or has the next transaction behind it. */
  committed: boolean;
  /** It fails a checksum of version 1, which does not say which of its copies is wrong. */
  failsChecksum: boolean;
  time: number | null;
  /** Where its descriptor, revoke and commit blocks lie. */
  headers: number[];
  blocks: LoggedBlock[];
  /** The home blocks of tags whose copies are gone or fail their checksums. */
  lostBlocks: number[];
  revoked: number[];
  /** Whether a tag showed 64-bit block numbers. Null where the tags are the same in both modes. */
  wide: boolean | null;
}

/** Bounds the search for the second part of a transaction that wrapped. */
const MAX_CONTINUATIONS = 4;

/** The headers that a stretch of the log has, taken together. */
interface Stretch {
  seed: number | null;
  lastSequence: number;
}

/** Checksums are run backward, so any block gives some seed. A sound one gives the same as its neighbours. */
function soundHeaders(headers: readonly Header[], seeds: Map<Header, number | null>, seed: number | null): Set<Header> {
  const agree = headers.length > 1 && headers.every((header) => seeds.get(header) === seeds.get(headers[0]!));
  return new Set(headers.filter((header) => agree || seed === null || seeds.get(header) === seed));
}

/** `log` has the addresses of each descriptor and its copies. */
function sumHolds(evidence: Evidence, { blockSize }: Placement, commit: Header, log: number[][]): boolean {
  const stored = storedTransactionSum(evidence.reader.bytes(commit.address, blockSize));
  if (stored === null) return true;
  // What lies behind the commit block was written before the log wrapped.
  const isBehind = (part: number[]): boolean => part[0]! > commit.address;
  const addresses = [...log.filter(isBehind), ...log.filter((part) => !isBehind(part))].flat();
  return stored === transactionSum(mapped(addresses, (address) => evidence.reader.bytes(address, blockSize)));
}

function readTransaction(
  evidence: Evidence,
  placement: Placement,
  placer: TagPlacer,
  headers: Header[],
  seeds: Map<Header, number | null>,
  stretches: Map<number, Stretch>,
): Transaction {
  const { seed } = stretches.get(headers[0]!.stretch)!;
  const sound = soundHeaders(headers, seeds, seed);
  const { blockSize } = placement;
  const transaction: Transaction = {
    sequence: headers[0]!.sequence,
    seed,
    committed: false,
    failsChecksum: false,
    time: null,
    headers: headers.map(({ address }) => address),
    blocks: [],
    lostBlocks: [],
    revoked: [],
    wide: null,
  };
  const descriptors = new Map(
    headers
      .filter(({ type }) => type === JournalBlock.descriptor)
      .map((header) => [header, readDescriptor(evidence, header, blockSize)]),
  );
  const ends = new Set(
    headers.map((header) => header.address + ((descriptors.get(header)?.tags.length ?? 0) + 1) * blockSize),
  );
  const unreached = headers.filter(({ address }) => !ends.has(address)).slice(0, MAX_CONTINUATIONS + 1);
  const log: number[][] = [];

  for (const header of headers) {
    const block = evidence.reader.bytes(header.address, blockSize);
    if (header.type === JournalBlock.revoke) for (const home of parseRevoked(block)) transaction.revoked.push(home);
    const descriptor = descriptors.get(header);
    if (!descriptor) continue;
    if (descriptor.tags.length > 1 && descriptor.format.checksumBits < 32) transaction.wide = descriptor.format.wide;
    const others = unreached.filter((other) => other !== header).slice(0, MAX_CONTINUATIONS);
    // A tag's checksum does not cover its block number. Only the descriptor's does.
    const addresses = sound.has(header) ? placer.place(header, descriptor, others) : [];
    log.push([header.address, ...addresses.filter((address) => address !== undefined)]);
    descriptor.tags.forEach(({ home, escaped }, index) => {
      const address = addresses[index];
      if (address === undefined) transaction.lostBlocks.push(home);
      else transaction.blocks.push({ home, address, escaped, transaction });
    });
  }

  const commit = headers.find(({ type }) => type === JournalBlock.commit);
  if (!commit) return transaction;
  transaction.failsChecksum = !sumHolds(evidence, placement, commit, log);
  // The log goes on only behind a commit that was complete, so one that fails there was damaged later.
  const isFollowed = stretches.get(commit.stretch)!.lastSequence !== commit.sequence;
  transaction.committed = isFollowed || (sound.has(commit) && !transaction.failsChecksum);
  if (sound.has(commit)) transaction.time = commitTime(evidence.reader.bytes(commit.address, blockSize));
  return transaction;
}

/** Joins a placement's journal headers into transactions. Those of an old and a new journal are kept apart. */
export function readTransactions(
  evidence: Evidence,
  placement: PlacementWithSeeds,
  headers: readonly Header[],
): Transaction[] {
  const seeds = new Map(
    headers.map((header) => [header, seedOfJournalBlock(evidence.reader.bytes(header.address, placement.blockSize))]),
  );
  const stretches = new Map<number, Stretch>();
  for (const [stretch, members] of groupBy(headers, (header) => header.stretch)) {
    const votes = new Votes<number | null>();
    // A tie goes to a known volume's seed, or else to a commit block, which fits in a sector and is seldom half written.
    for (const seed of members.map((header) => seeds.get(header) ?? null).reverse())
      votes.add(seed, seed !== null && placement.seeds.has(seed) ? 2 : 1);
    stretches.set(stretch, { seed: votes.winner() ?? null, lastSequence: members.at(-1)!.sequence });
  }
  const placer = new TagPlacer(evidence, placement);
  const groups = groupBy(headers, ({ stretch, sequence }) => `${stretches.get(stretch)!.seed} ${sequence}`);
  return [...groups.values()].flatMap((group) => {
    const hasTwins = group.filter(({ type }) => type === JournalBlock.commit).length > 1;
    const parts = hasTwins ? [...groupBy(group, ({ stretch }) => stretch).values()] : [group];
    return parts.map((part) => readTransaction(evidence, placement, placer, part, seeds, stretches));
  });
}
