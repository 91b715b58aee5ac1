import { type Geometry, groupCount, groupStart, inodeTableBlocks } from "../../format/ext/geometry.js";
import { FreeSpace } from "./free-space.js";

export interface GroupPlaces {
  blockBitmap: number;
  inodeBitmap: number;
  inodeTable: number;
}

/** Groups that one allocator will place: those of 32 TiB with the usual block size. */
const MAX_GROUPS = 2 ** 18;
const STEPS_PER_GROUP = 512;
const MAX_STEPS = 2 ** 22;

/** The groups of one flex group and the blocks that they span. */
interface FlexSpan {
  firstGroup: number;
  groups: number;
  firstBlock: number;
  lastBlock: number;
}

/** Replays, in order and only as far as it is asked, how mke2fs places the groups from `firstGroup` on. */
export class TableAllocator {
  private readonly placed: GroupPlaces[] = [];
  private readonly space: FreeSpace;
  private readonly tableBlocks: number;
  private stuck = false;

  constructor(
    private readonly geometry: Geometry,
    private readonly firstGroup: number,
    groups: number,
  ) {
    this.space = new FreeSpace(geometry, Math.min(groups * STEPS_PER_GROUP, MAX_STEPS));
    this.tableBlocks = inodeTableBlocks(geometry);
  }

  of(group: number): GroupPlaces | null {
    const index = group - this.firstGroup;
    if (index >= MAX_GROUPS) return null;
    while (this.placed.length <= index && !this.stuck) {
      const places = this.place(this.firstGroup + this.placed.length);
      if (places === null) this.stuck = true;
      else this.placed.push(places);
    }
    return this.placed[index] ?? null;
  }

  /** Each piece follows its like in the group before. The first group leaves room for the bitmaps of the others. */
  private place(group: number): GroupPlaces | null {
    const span = flexSpan(this.geometry, group);
    const previous = group === span.firstGroup ? undefined : this.placed.at(-1);
    const waiting = span.firstGroup + span.groups - group;
    // A short last flex group closes up, except that one with a single group keeps the full spacing.
    const spacing = span.groups === 1 ? this.geometry.flexSize : span.groups;

    const blockBitmap = this.take(span, previous ? previous.blockBitmap + 1 : null, 1, waiting);
    if (blockBitmap === null) return null;
    const inodeBitmap = this.take(span, previous ? previous.inodeBitmap + 1 : blockBitmap + spacing, 1, waiting);
    if (inodeBitmap === null) return null;
    const tableGoal = previous ? previous.inodeTable + this.tableBlocks : inodeBitmap + spacing;
    const inodeTable = this.take(span, tableGoal, this.tableBlocks, waiting);
    return inodeTable === null ? null : { blockBitmap, inodeBitmap, inodeTable };
  }

  private take(span: FlexSpan, goal: number | null, length: number, waiting: number): number | null {
    const start = this.search(span, goal, length, waiting);
    if (start !== null) this.space.claim(start, length);
    return start;
  }

  /** Near the goal, else where the waiting groups fit too, else anywhere in the flex group, else before it. */
  private search(span: FlexSpan, goal: number | null, length: number, waiting: number): number | null {
    const { space, geometry } = this;
    if (geometry.flexSize === 1) return space.find(span.firstBlock, span.lastBlock, length);
    const room = Math.min(waiting * length, Math.floor(geometry.blocksPerGroup / 4));
    const nearGoal = goal === null ? null : space.find(goal, goal + room, length);
    if (nearGoal !== null) return nearGoal;
    const roomy = space.find(span.firstBlock, span.lastBlock, room);
    if (roomy !== null) return space.find(roomy, span.lastBlock, length);
    const searchable = groupStart(geometry, this.firstGroup);
    return space.find(span.firstBlock, span.lastBlock, length) ?? space.find(searchable, span.lastBlock, length);
  }
}

function flexSpan(geometry: Geometry, group: number): FlexSpan {
  const firstGroup = group - (group % geometry.flexSize);
  const groups = Math.min(geometry.flexSize, groupCount(geometry) - firstGroup);
  const lastBlock = Math.min(groupStart(geometry, firstGroup + groups), geometry.blockCount) - 1;
  return { firstGroup, groups, firstBlock: groupStart(geometry, firstGroup), lastBlock };
}
