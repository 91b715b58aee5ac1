// Nothing points to the blocks of a folder whose inode is gone. The kernel puts them in the first group of their flex group.
import { u16, u32 } from "../../format/bytes.js";
import { readBlockMap } from "../../format/ext/block-map.js";
import { groupStart } from "../../format/ext/geometry.js";
import { FIRST_USER_INODE } from "../../format/ext/inode.js";
import { findingAt, findingsWhere } from "../../scan/findings.js";
import { Budget } from "../../util/limits.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import { Table } from "../../util/table.js";
import { Evidence, addressOf } from "../evidence.js";
import { type Volume, Place, sizeOf } from "../volume.js";

/** Each costs a seek. */
const MAX_GAPS = 4096;
/** What may be read for one volume: a share of its size, or so much. */
const BUDGET = { share: 1 / 500, least: 128 * 2 ** 20 };

/** The live files whose numbers no directory block lists. */
function unlistedNumbers(evidence: Evidence, volume: Volume): number[] {
  const { members, blockSize } = volume;
  const { directories, inodes } = evidence.findings;
  const listed = new Table({ address: Uint32Array });
  for (const found of findingsWhere(directories, (index) => (directories.sizes[index]! & blockSize) !== 0)) {
    const block = evidence.reader.view(directories.address[found]!, blockSize);
    for (let at = 0; at + 8 <= blockSize; at += Math.max(12, u16(block, at + 4)))
      listed.push({ address: u32(block, at) });
  }
  const sorted = { address: listed.columns().address.sort() };
  const isUnlisted = (number: number, member: number): boolean =>
    number > FIRST_USER_INODE &&
    members.place[member] === Place.table &&
    inodes.links[members.finding[member]!]! > 0 &&
    findingAt(sorted, number) < 0;
  return [...members.number.filter(isUnlisted)];
}

/** Where to look for the folders of files that have no name: what no file has, in that group, smallest first. */
export function gapsNearNameless(evidence: Evidence, volume: Volume): Range[] {
  const { model, members } = volume;
  const nameless = model && !volume.isConsistent ? unlistedNumbers(evidence, volume) : [];
  if (!model || nameless.length === 0) return [];
  const { geometry } = model;
  const flexGroups = new Set(nameless.map((number) => Math.floor(model.groupOf(number) / geometry.flexSize)));
  const startOf = (group: number): number =>
    addressOf(volume, Math.min(geometry.blockCount, groupStart(geometry, group)));
  const used: Range[] = [];
  members.finding.forEach((finding, member) => {
    if (
      members.place[member] !== Place.table ||
      !flexGroups.has(Math.floor(model.groupOf(members.number[member]!) / geometry.flexSize))
    )
      return;
    for (const { physical, length } of readBlockMap(evidence.inode(finding), evidence.mapSource(volume)).extents)
      used.push({ start: addressOf(volume, physical), end: addressOf(volume, physical + length) });
  });
  const taken = new RangeSet(used);
  const budget = new Budget(Math.max(BUDGET.least, BUDGET.share * Math.min(sizeOf(volume)!, volume.room)));
  return [...flexGroups]
    .flatMap((flex) => taken.gaps(startOf(flex * geometry.flexSize), startOf(flex * geometry.flexSize + 1)))
    .sort((a, b) => a.end - a.start - (b.end - b.start))
    .slice(0, MAX_GAPS)
    .filter(({ start, end }) => budget.take(end - start));
}
