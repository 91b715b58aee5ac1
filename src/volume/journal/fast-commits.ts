import {
  type FastChange,
  headSequence,
  inodeOffsets,
  parseFastRecords,
  readFastCommits,
} from "../../format/ext/journal/fast-commit.js";
import { findingAt } from "../../scan/findings.js";
import { Table } from "../../util/table.js";
import type { Evidence } from "../evidence.js";
import { isClean, MEMBER, Place, type Volume } from "../volume.js";

/** The inodes in fast commits are cut short and out of place, so nothing else may take them for its own. */
export function setFastInodesAside(evidence: Evidence): void {
  for (const address of evidence.findings.fastCommits.address) {
    for (const offset of inodeOffsets(parseFastRecords(evidence.reader.image.bytes(address, 65536)) ?? [])) {
      const inode = findingAt(evidence.findings.inodes, address + offset);
      if (inode >= 0) evidence.taken[inode] = 1;
    }
  }
}

function changesOf(evidence: Evidence, volume: Volume): FastChange[] {
  const { blockSize, journal } = volume;
  const lastHeader = journal.transactions.at(-1)?.headers[0];
  if (lastHeader === undefined || isClean(volume)) return [];
  // They lie at the end of the journal, and count only until the transaction that they are part of commits.
  const sequence = (volume.pending ?? journal.lastSeries()).end % 2 ** 32;
  const head = evidence.findings.fastCommits.address.find(
    (address) =>
      address > lastHeader &&
      (address - lastHeader) % blockSize === 0 &&
      headSequence(evidence.reader.bytes(address, 12)) === sequence,
  );
  function* blocksFrom(address: number): Generator<{ address: number; block: Uint8Array }> {
    for (; findingAt(evidence.findings.fastCommits, address) >= 0; address += blockSize) {
      yield { address, block: evidence.reader.bytes(address, blockSize) };
    }
  }
  return head === undefined ? [] : readFastCommits(blocksFrom(head), sequence);
}

/** Adds the changes that were made since the volume's last full commit. */
export function addFastCommits(evidence: Evidence, volume: Volume): void {
  volume.fastChanges = changesOf(evidence, volume);
  if (volume.fastChanges.length === 0) return;
  const members = new Table(MEMBER);
  members.append(volume.members);
  for (const change of volume.fastChanges) {
    const finding = change.kind === "inode" ? findingAt(evidence.findings.inodes, change.address) : -1;
    if (finding >= 0) members.push({ finding, number: change.inode, place: Place.fast });
  }
  volume.members = members.sortedBy("finding");
}
