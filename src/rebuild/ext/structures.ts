import { groupHeader, inodeTableBlocks } from "../../format/ext/geometry.js";
import { findingAt } from "../../scan/findings.js";
import type { Range } from "../../util/ranges.js";
import { addressOf } from "../../volume/evidence.js";
import { Place } from "../../volume/volume.js";
import type { History } from "./history/history.js";

/** Bytes of the image that a volume set aside for itself. */
export interface Structure extends Range {
  /** False where it may never have been written, so that whatever lay there before can have survived. */
  written: boolean;
  /** Files can have it afterwards. */
  isLent?: true;
}

/** mke2fs wipes the end of the device, where RAID keeps its signature. */
const WIPED_AT_END = 128 * 1024;

/** How many groups can have a structure within the image. A flex group keeps those of all its groups at its start. */
export function groupsOnDisk({ volume, evidence }: History): number {
  if (!volume.model) return 0;
  const { blocksPerGroup, flexSize } = volume.model.geometry;
  const blocks = Math.ceil(
    Math.min(evidence.bytesFrom(volume.offset), volume.reach.end - volume.offset) / volume.blockSize,
  );
  return Math.min(volume.model.groups, Math.ceil(blocks / blocksPerGroup) + Math.min(flexSize, blocks));
}

export function* structuresOf(history: History): Generator<Structure> {
  const { volume } = history;
  const blocks = (start: number, count: number, written: boolean): Structure => ({
    start: addressOf(volume, start),
    end: addressOf(volume, start + count),
    written,
  });
  for (const transaction of volume.journal.transactions) {
    for (const { address } of [...transaction.blocks, ...transaction.headers.map((header) => ({ address: header }))]) {
      yield { start: address, end: address + volume.blockSize, written: true };
    }
  }
  const journalMap = history.journalMap();
  for (const { physical, length } of journalMap?.extents ?? []) yield blocks(physical, length, false);
  for (const { block } of journalMap?.nodes ?? []) yield blocks(block, 1, true);

  const { model, superblock } = volume;
  if (!model) return;
  const { geometry } = model;
  yield blocks(0, 1, true);
  const end = addressOf(volume, geometry.blockCount);
  yield { start: end - WIPED_AT_END, end, written: false, isLent: true };
  for (let group = 0, groups = groupsOnDisk(history); group < groups; group++) {
    const header = groupHeader(geometry, group);
    const inUse = header.superblock + header.descriptors;
    yield blocks(header.start, inUse, true);
    yield blocks(header.start + inUse, header.reserved, group === 0);
    const places = model.placesOf(group);
    if (!places) continue;
    const descriptor = superblock?.superblock.lazyGroups ? superblock.descriptor(group) : null;
    // Only the primary's flags are up to date. Without them, take every bitmap for written.
    const flags = superblock?.isPrimary ? descriptor : null;
    yield blocks(places.blockBitmap, 1, !flags?.blocksUninitialised);
    yield blocks(places.inodeBitmap, 1, !flags?.inodesUninitialised);
    yield blocks(places.inodeTable, inodeTableBlocks(geometry), descriptor?.tableZeroed ?? false);
  }
}

/**
 * Whether a block that a volume set aside shows that the volume wrote it: zeros, its inodes, or a log in its journal.
 * A log anywhere else is an earlier volume's.
 */
export function showsUse(history: History, address: number): boolean {
  const { evidence, volume } = history;
  const { blockSize, members } = volume;
  if (evidence.isBlank(address, blockSize)) return true;
  const block = (address - volume.offset) / blockSize;
  const isLog = findingAt(evidence.findings.journalBlocks, address) >= 0 || evidence.mayBeLogged(address, blockSize);
  if (isLog && history.journalBlocks().touches(block)) return true;
  const inTables = (finding: number): boolean =>
    members.place[findingAt({ address: members.finding }, finding)] === Place.table;
  return evidence.inodesIn(address, address + blockSize).some(inTables);
}
