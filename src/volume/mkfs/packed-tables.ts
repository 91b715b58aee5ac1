import { type Geometry, groupCount, groupHeader, groupStart, inodeTableBlocks } from "../../format/ext/geometry.js";
import type { GroupPlaces } from "./table-allocator.js";

/** How many groups the packed metadata may cover. The defaults fill this many only on a volume of petabytes. */
const MAX_COVERED_GROUPS = 2 ** 16;

/** Consecutive groups whose pieces lie back to back. */
interface Row {
  firstGroup: number;
  groups: number;
  start: number;
}

/** The layout of `packed_meta_blocks`: all block bitmaps, all inode bitmaps, then all tables, from the front. */
export class PackedTables {
  private readonly blockBitmaps: Row[];
  private readonly inodeBitmaps: Row[];
  private readonly inodeTables: Row[];
  private nextBlock = 0;
  private nextHeader = 0;

  constructor(private readonly geometry: Geometry) {
    this.blockBitmaps = this.layRows(1);
    this.inodeBitmaps = this.layRows(1);
    this.inodeTables = this.layRows(inodeTableBlocks(geometry));
  }

  of(group: number): GroupPlaces | null {
    const blockBitmap = locate(this.blockBitmaps, group, 1);
    const inodeBitmap = locate(this.inodeBitmaps, group, 1);
    const inodeTable = locate(this.inodeTables, group, inodeTableBlocks(this.geometry));
    if (blockBitmap === null || inodeBitmap === null || inodeTable === null) return null;
    return { blockBitmap, inodeBitmap, inodeTable };
  }

  /** Lays one piece of `length` blocks for every group, a row at a time, stepping over the group headers. */
  private layRows(length: number): Row[] {
    const { geometry } = this;
    const total = groupCount(geometry);
    const rows: Row[] = [];
    let firstGroup = 0;
    while (this.nextHeader <= Math.min(total, MAX_COVERED_GROUPS)) {
      const limit = Math.min(groupStart(geometry, this.nextHeader), geometry.blockCount);
      const groups =
        this.nextHeader === 0 ? 0 : Math.min(total - firstGroup, Math.floor((limit - this.nextBlock) / length));
      if (groups > 0) {
        rows.push({ firstGroup, groups, start: this.nextBlock });
        firstGroup += groups;
        this.nextBlock += groups * length;
      }
      if (firstGroup === total) break;
      const header = groupHeader(geometry, this.nextHeader++);
      const headerBlocks = header.superblock + header.descriptors + header.reserved;
      if (headerBlocks > 0) this.nextBlock = header.start + headerBlocks;
    }
    return rows;
  }
}

function locate(rows: readonly Row[], group: number, length: number): number | null {
  let low = 0;
  let high = rows.length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const row = rows[middle]!;
    if (group < row.firstGroup) high = middle;
    else if (group >= row.firstGroup + row.groups) low = middle + 1;
    else return row.start + (group - row.firstGroup) * length;
  }
  return null;
}
