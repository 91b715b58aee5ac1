import { type Geometry, groupCount, groupHeader, groupStart, inodeTableBlocks } from "../format/ext/geometry.js";
import { GroupLayout, type GroupPlaces } from "../volume/mkfs/group-layout.js";

export const RESERVED_INODES = 10;

export interface Group extends GroupPlaces {
  number: number;
  /** Inodes are handed out in order, so a count says which are in use. */
  usedInodes: number;
  folders: number;
  /** Where the search for a free block resumes. */
  cursor: number;
}

const FREE = 0;
const USED = 1;
/** Free in the bitmap, but never handed out. */
const GAP = 2;

/** Hands out inodes and blocks close to a goal, in the manner of the kernel. */
export class Allocator {
  readonly groups: readonly Group[];
  private readonly blocks: Uint8Array;

  constructor(private readonly geometry: Geometry) {
    this.blocks = new Uint8Array(geometry.blockCount);
    const layout = new GroupLayout(geometry);
    this.groups = Array.from({ length: groupCount(geometry) }, (_, number) => this.openGroup(number, layout));
  }

  isUsed(block: number): boolean {
    return this.blocks[block] === USED;
  }

  groupOf(inode: number): Group {
    return this.groupAt(Math.floor((inode - 1) / this.geometry.inodesPerGroup));
  }

  /** The Orlov rule: a folder at the top starts in the flex group that has the fewest folders. */
  emptiestFlexGroup(): Group {
    const { flexSize } = this.geometry;
    const counts: number[] = [];
    for (const { number, folders } of this.groups) {
      const flex = Math.floor(number / flexSize);
      counts[flex] = (counts[flex] ?? 0) + folders;
    }
    return this.groupAt(counts.indexOf(Math.min(...counts)) * flexSize);
  }

  takeInode(goal: Group): number {
    const { inodesPerGroup } = this.geometry;
    for (let step = 0; step < this.groups.length; step++) {
      const group = this.groupAt(goal.number + step);
      if (group.usedInodes < inodesPerGroup) return group.number * inodesPerGroup + ++group.usedInodes;
    }
    throw new RangeError(`The files need more than the volume's ${this.groups.length * inodesPerGroup} inodes.`);
  }

  takeBlock(goal: Group): number {
    const ahead = this.blocks.indexOf(FREE, goal.cursor);
    const block = ahead >= 0 ? ahead : this.blocks.indexOf(FREE, groupStart(this.geometry, 0));
    if (block < 0) throw new RangeError(`The files need more than the volume's ${this.blocks.length} blocks.`);
    this.blocks[block] = USED;
    goal.cursor = block + 1;
    return block;
  }

  leaveGap(goal: Group): void {
    this.blocks[this.takeBlock(goal)] = GAP;
  }

  /** Counts on from the first group after the last. */
  private groupAt(number: number): Group {
    return this.groups[number % this.groups.length] as Group;
  }

  private openGroup(number: number, layout: GroupLayout): Group {
    const { geometry, blocks } = this;
    const header = groupHeader(geometry, number);
    const headerEnd = header.start + header.superblock + header.descriptors + header.reserved;
    const places = layout.of(number);
    if (places === null || headerEnd > geometry.blockCount) {
      throw new RangeError(`The metadata of group ${number} does not fit in a volume of ${blocks.length} blocks.`);
    }
    blocks.fill(USED, header.start, headerEnd);
    blocks.fill(USED, places.inodeTable, places.inodeTable + inodeTableBlocks(geometry));
    blocks[places.blockBitmap] = blocks[places.inodeBitmap] = USED;

    const { inodesPerGroup } = geometry;
    const usedInodes = Math.min(Math.max(RESERVED_INODES - number * inodesPerGroup, 0), inodesPerGroup);
    return { ...places, number, usedInodes, folders: 0, cursor: header.start };
  }
}
