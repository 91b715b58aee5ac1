import { groupHeader } from "../../format/ext/geometry.js";
import { findingFrom } from "../../scan/findings.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import { addressOf, isAligned } from "../../volume/evidence.js";
import { copyAt } from "../../volume/placement/superblocks.js";
import { formerSizeOf, knownSizeOf, overlap } from "../../volume/volume.js";
import type { History } from "../ext/history/history.js";
import { showsUse, structuresOf } from "../ext/structures.js";
import type { Ownership } from "../ext/verdicts/ownership.js";
import type { Stretch } from "./piece.js";

/** The blocks that hold metadata, by all the volumes' layouts and by what the scan found. */
export function metadataOf(history: History, all: readonly History[]): RangeSet {
  const { evidence, volume } = history;
  const { blockSize } = volume;
  const { inodes, directories, extentBlocks, journalBlocks, superblocks, fastCommits } = evidence.findings;
  const ranges: Range[] = [];
  const addBlock = (address: number): void => {
    const start = address - ((address - volume.offset) % blockSize);
    const last = ranges.at(-1);
    if (last && start >= last.start && start <= last.end) last.end = Math.max(last.end, start + blockSize);
    else ranges.push({ start, end: start + blockSize });
  };
  for (const other of all.filter((one) => overlap(one.volume, volume) && one.volume.recency >= volume.recency)) {
    for (const { start, end, written } of structuresOf(other)) {
      const size = other.volume.blockSize;
      const isUsed = (): boolean => [start, end - size].every((address) => showsUse(other, address));
      if (written || (end > start && isUsed())) ranges.push({ start, end });
    }
  }
  const end = Math.min(volume.reach.end, volume.offset + (formerSizeOf(volume) ?? knownSizeOf(volume) ?? Infinity));
  const eachWithin = (found: { address: ArrayLike<number> }, visit: (address: number, index: number) => void): void => {
    for (let index = findingFrom(found, volume.offset); found.address[index]! < end; index++)
      visit(found.address[index]!, index);
  };
  eachWithin(inodes, (address, inode) => evidence.taken[inode] && addBlock(address));
  eachWithin(directories, (address, index) => {
    const isSure = directories.self[index] !== 0 || directories.owner[index] !== 0;
    const isWhole = (directories.sizes[index]! & blockSize) !== 0 && isAligned(volume, address);
    // A record that spans a block can be chance. More than one cannot.
    if (isSure || (isWhole && evidence.reader.bytes(address + 4, 2).readUInt16LE() < blockSize)) addBlock(address);
  });
  for (const found of [extentBlocks, superblocks, fastCommits]) eachWithin(found, addBlock);
  // The descriptors follow each superblock, also those of a volume that is otherwise gone.
  eachWithin(superblocks, (address) => {
    const copy = copyAt(evidence, address);
    if (!copy) return;
    const header = groupHeader(copy.geometry, copy.superblock.group);
    ranges.push({
      start: addressOf(copy.placement, header.start),
      end: addressOf(copy.placement, header.start + 1 + header.descriptors),
    });
  });
  eachWithin(journalBlocks, (address, index) => {
    const next = journalBlocks.address[index + 1];
    const isContinued =
      next !== undefined && next - address < blockSize ** 2 && evidence.mayBeLogged(next - 1, blockSize);
    ranges.push({ start: address, end: isContinued ? next : address + blockSize });
  });
  return new RangeSet(ranges);
}

/** Cuts an area of the image at the blocks that files own, and leaves out the metadata. */
export function* freeStretches(
  history: History,
  area: Range,
  ownership: Ownership,
  owned: RangeSet,
  metadata: RangeSet,
): Generator<Stretch> {
  const { offset, blockSize } = history.volume;
  const toBlocks = ({ start, end }: Range): Range => ({
    start: offset + Math.ceil((start - offset) / blockSize) * blockSize,
    end: offset + Math.floor((end - offset) / blockSize) * blockSize,
  });
  const foreign = ownership.foreignWrites(history.volume.number, area);
  const isMetadata = (start: number, isStructure: boolean): boolean => isStructure || metadata.touches(start);
  const files = ownership.claims.ranges(area, (start, isStructure) => !isMetadata(start, isStructure));
  const barriers = new RangeSet([...files, ...owned.within(area.start, area.end), ...foreign]);
  const skipped = new RangeSet([
    ...metadata.within(area.start, area.end),
    ...ownership.claims.ranges(area, isMetadata),
  ]);
  for (const gap of barriers.gaps(area.start, area.end)) {
    const stretch = skipped
      .gaps(gap.start, gap.end)
      .map(toBlocks)
      .filter(({ start, end }) => end > start);
    if (stretch.length > 0) yield stretch;
  }
}
