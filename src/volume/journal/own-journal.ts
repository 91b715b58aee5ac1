import { readBlockMap } from "../../format/ext/block-map.js";
import { JOURNAL_INODE } from "../../format/ext/inode.js";
import { isJournalSuperblock, parseJournalSuperblock } from "../../format/ext/journal/blocks.js";
import { findingAt, findingFrom } from "../../scan/findings.js";
import type { Range } from "../../util/ranges.js";
import { addressOf, Evidence, type Placement } from "../evidence.js";
import { Model } from "../geometry/model.js";
import { SuperblockCopy } from "../placement/superblocks.js";
import { Journal } from "./journal.js";

// What a volume's journal inode and journal superblock say: where the log lies, and which part of it is still to be replayed.

/** The sequence numbers that may lie between a log's last commit and what its superblock expects next. */
const SLACK = 4;

/** The addresses of a volume's journal, in the order of the log. Null if its inode or a part of its map is gone. */
export function journalRanges(evidence: Evidence, placement: Placement, model: Model | null): Range[] | null {
  const inode = findingAt(evidence.findings.inodes, placement.offset + (model?.positionOf(JOURNAL_INODE) ?? NaN));
  const map = inode < 0 ? null : readBlockMap(evidence.inode(inode), evidence.mapSource(placement));
  if (!map || map.lost.length > 0 || map.extents.length === 0) return null;
  return map.extents.map(({ physical, length }) => ({
    start: addressOf(placement, physical),
    end: addressOf(placement, physical + length),
  }));
}

/** The nearest journal superblock before a log. */
function superblockBefore({ findings: { journalBlocks } }: Evidence, { transactions }: Journal): number {
  const first = transactions.reduce((least, { headers }) => Math.min(least, headers[0]!), Infinity);
  let index = findingFrom(journalBlocks, first) - 1;
  while (index >= 0 && !isJournalSuperblock(journalBlocks.type[index])) index--;
  return journalBlocks.address[index] ?? NaN;
}

/**
 * The sequence numbers of the transactions that the kernel would replay. Null if neither the volume's superblock nor
 * the journal's is there to say. `ranges` are the journal's, if they are known.
 */
export function pendingOf(
  evidence: Evidence,
  journal: Journal,
  copy: SuperblockCopy | null,
  ranges: Range[] | null,
): Range | null {
  const series = journal.lastSeries();
  const nothing = { start: series.end, end: series.end };
  if (copy?.isPrimary && !copy.superblock.needsRecovery) return nothing;
  const address = ranges?.[0]!.start ?? superblockBefore(evidence, journal);
  const log = Number.isNaN(address) ? null : parseJournalSuperblock(evidence.reader.bytes(address, journal.blockSize));
  if (log?.blockSize !== journal.blockSize) return null;
  const start = journal.unwrapped(log.sequence);
  // A later format puts its own journal's superblock in the same place, and that knows nothing of this log.
  const isOwn = log.isFinished ? start >= series.end : start >= (journal.transactions[0]?.sequence ?? start);
  if (!isOwn || start > series.end + SLACK) return copy?.isPrimary && ranges && log.isFinished ? nothing : null;
  return log.isFinished ? nothing : { start, end: Math.max(start, series.end) };
}
