import { groupStart } from "../../format/ext/geometry.js";
import { mergeRanges, type Range, RangeSet } from "../../util/ranges.js";
import { addressOf } from "../../volume/evidence.js";
import type { History } from "../ext/history/history.js";
import { structuresOf } from "../ext/structures.js";
import type { Area } from "./area.js";
import { groupsPresent } from "./header-areas.js";

/** What the descriptors say was never written. Only the primary's flags are up to date. */
export function* groupAreas(history: History): Generator<Area> {
  const { volume } = history;
  const { model, superblock: copy } = volume;
  if (!model || !copy?.isPrimary || !copy.superblock.lazyGroups) return;
  const { geometry } = model;
  const { inodesPerGroup, inodeSize, blockCount } = geometry;
  const blocks = (start: number, end: number): Range => ({
    start: addressOf(volume, start),
    end: addressOf(volume, Math.min(end, blockCount)),
  });
  const bitmaps: Range[] = [];
  const tables: Range[] = [];
  const groups: Range[] = [];
  for (let group = 0; group < groupsPresent(history, model); group++) {
    const descriptor = copy.descriptor(group);
    if (!descriptor) continue;
    const { blockBitmap, inodeBitmap, inodeTable, inodesUninitialised, blocksUninitialised } = descriptor;
    if (inodesUninitialised) bitmaps.push(blocks(inodeBitmap, inodeBitmap + 1));
    if (blocksUninitialised) {
      bitmaps.push(blocks(blockBitmap, blockBitmap + 1));
      groups.push(blocks(groupStart(geometry, group), groupStart(geometry, group + 1)));
    }
    const unused = inodesUninitialised ? inodesPerGroup : Math.min(inodesPerGroup, descriptor.unusedInodes);
    const end = addressOf(volume, inodeTable) + inodesPerGroup * inodeSize;
    tables.push({ start: end - unused * inodeSize, end });
  }
  for (const range of mergeRanges(bitmaps)) yield { kind: "uninitialised-bitmap", ...range };
  for (const range of mergeRanges(tables)) yield { kind: "unused-inodes", ...range };
  // Such a group still holds its backups, and with flex_bg the tables of other groups.
  const structures = new RangeSet(structuresOf(history));
  for (const { start, end } of mergeRanges(groups))
    for (const gap of structures.gaps(start, end)) yield { kind: "uninitialised-group", ...gap };
}
