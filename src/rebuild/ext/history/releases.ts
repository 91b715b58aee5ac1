import { firstDataBlock } from "../../../format/ext/geometry.js";
import { firstIndex } from "../../../util/collections.js";
import type { DiskEvent } from "../../disk-event.js";
import type { Burst } from "./deletions.js";
import { History } from "./history.js";

/** The burst that freed a carved file's blocks. */
export interface Release {
  event: DiskEvent | undefined;
  /** Null if the journal does not show it, so that the event is only the likeliest. */
  time: number | null;
}

/** Inodes are stamped by a clock that can be a tick behind the journal's. */
const SLACK = 0.02;

/** Asks the journal's copies of the block bitmap when a block was last freed. */
export function releaseOf(history: History, bursts: readonly Burst[], block: number): Release | undefined {
  const { model, journal } = history.volume;
  const { timeline } = history.lives;
  if (!model) return undefined;
  const { blocksPerGroup, clusterBlocks } = model.geometry;
  const index = block - firstDataBlock(model.geometry);
  const bit = Math.floor((index % blocksPerGroup) / clusterBlocks);
  const copies = journal
    .copiesOf(model.placesOf(Math.floor(index / blocksPerGroup))?.blockBitmap ?? -1)
    .filter(({ transaction }) => timeline.tookEffect(transaction));
  const lastUsed = copies.findLastIndex(
    ({ address }) => history.evidence.reader.view(address + (bit >> 3), 1)[0]! & (1 << (bit & 7)),
  );
  const freedBy = copies[lastUsed + 1]?.transaction;
  if (lastUsed >= 0 && !freedBy) return undefined;
  const { transactions } = journal;
  const before =
    freedBy &&
    transactions[firstIndex(transactions.length, (at) => transactions[at]!.sequence >= freedBy.sequence) - 1];
  const isInTransaction = ({ start, end }: Burst): boolean =>
    freedBy !== undefined &&
    start <= timeline.timeOf(freedBy) + 1 &&
    end + SLACK >= (before ? timeline.timeOf(before) : -Infinity);
  const lacking = bursts.filter(({ lost }) => lost > 0);
  if (lastUsed >= 0)
    return { event: lacking.find(isInTransaction)?.event, time: Math.floor(timeline.timeOf(freedBy!)) };
  // It was free in the oldest copy, so that copy's transaction freed it, or one that the journal has forgotten.
  const remembered = transactions[0] ? timeline.timeOf(transactions[0]) : Infinity;
  return { event: lacking.find((burst) => isInTransaction(burst) || burst.start < remembered)?.event, time: null };
}
