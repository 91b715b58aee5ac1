import { commitTime, JournalBlock, parseRevoked, seedOfJournalBlock } from "../../format/journal/blocks.js";
import { groupBy, mostCommon } from "../../util/collections.js";
import type { Evidence, Frame } from "../evidence.js";
import { type Header, readDescriptor } from "./headers.js";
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
  /** Whether its commit block was found. */
  committed: boolean;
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

function readTransaction(
  evidence: Evidence,
  frame: Frame,
  placer: TagPlacer,
  headers: Header[],
  seed: number | null,
): Transaction {
  const { blockSize } = frame;
  const transaction: Transaction = {
    sequence: headers[0]!.sequence,
    seed,
    committed: false,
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
  const unreached = headers.filter(({ address }) => !ends.has(address));

  for (const header of headers) {
    const block = evidence.reader.bytes(header.address, blockSize);
    if (header.type === JournalBlock.commit) Object.assign(transaction, { committed: true, time: commitTime(block) });
    if (header.type === JournalBlock.revoke) for (const home of parseRevoked(block)) transaction.revoked.push(home);
    const descriptor = descriptors.get(header);
    if (!descriptor) continue;
    if (descriptor.tags.length > 1 && descriptor.format.checksumBits < 32) transaction.wide = descriptor.format.wide;
    const others = unreached.filter((other) => other !== header).slice(0, MAX_CONTINUATIONS);
    const addresses = placer.place(header, descriptor, others);
    descriptor.tags.forEach(({ home, escaped }, index) => {
      const address = addresses[index];
      if (address === undefined) transaction.lostBlocks.push(home);
      else transaction.blocks.push({ home, address, escaped, transaction });
    });
  }
  return transaction;
}

/** Joins a frame's journal headers into transactions. Those of an old and a new journal are kept apart. */
export function readTransactions(evidence: Evidence, frame: Frame, headers: readonly Header[]): Transaction[] {
  const seeds = new Map<number, number | null>();
  for (const [stretch, members] of groupBy(headers, (header) => header.stretch)) {
    const found = members.map(({ address }) => seedOfJournalBlock(evidence.reader.bytes(address, frame.blockSize)));
    seeds.set(stretch, mostCommon(found) ?? null);
  }
  const placer = new TagPlacer(evidence, frame);
  const groups = groupBy(headers, ({ stretch, sequence }) => `${seeds.get(stretch)} ${sequence}`);
  return [...groups.values()].flatMap((group) => {
    const hasTwins = group.filter(({ type }) => type === JournalBlock.commit).length > 1;
    const parts = hasTwins ? [...groupBy(group, ({ stretch }) => stretch).values()] : [group];
    return parts.map((part) => readTransaction(evidence, frame, placer, part, seeds.get(part[0]!.stretch) ?? null));
  });
}
