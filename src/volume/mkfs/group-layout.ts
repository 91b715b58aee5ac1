import { type Geometry, groupCount, groupHeader, inodeTableBlocks } from "../../format/ext/geometry.js";
import { PackedTables } from "./packed-tables.js";
import { type GroupPlaces, TableAllocator } from "./table-allocator.js";

export type { GroupPlaces } from "./table-allocator.js";

/** Up to this many groups, a crowded volume is replayed from its start. Past it, that would cost too much. */
const MAX_ENTANGLED_GROUPS = 4096;

/** Where mke2fs puts the bitmaps and the inode table of each group. Nothing is worked out until it is asked for. */
export class GroupLayout {
  private readonly groups: number;
  /** How many consecutive groups have to be placed together. */
  private readonly batchSize: number;
  private readonly isPacked: boolean;
  private readonly allocators = new Map<number, TableAllocator>();
  private packedTables: PackedTables | undefined;

  /** `packed` is `-E packed_meta_blocks=1`, which mke2fs honours only together with flex_bg. */
  constructor(
    private readonly geometry: Geometry,
    options: { packed?: boolean } = {},
  ) {
    this.groups = isPlaceable(geometry) ? groupCount(geometry) : 0;
    const isEntangled = this.groups > 0 && this.groups <= MAX_ENTANGLED_GROUPS && tablesMaySpill(geometry);
    this.batchSize = isEntangled ? this.groups : geometry.flexSize;
    this.isPacked = options.packed ?? false;
  }

  /** Null if the group does not exist or its metadata fits nowhere. */
  of(group: number): GroupPlaces | null {
    if (!Number.isInteger(group) || group < 0 || group >= this.groups) return null;
    if (this.isPacked) return (this.packedTables ??= new PackedTables(this.geometry)).of(group);
    return this.allocatorFrom(group - (group % this.batchSize)).of(group);
  }

  private allocatorFrom(firstGroup: number): TableAllocator {
    let allocator = this.allocators.get(firstGroup);
    if (allocator === undefined) {
      allocator = new TableAllocator(this.geometry, firstGroup, Math.min(this.batchSize, this.groups - firstGroup));
      this.allocators.set(firstGroup, allocator);
    }
    return allocator;
  }
}

/** The numbers may come from a corrupt superblock. The searches rely on a header or table being no larger than a group. */
function isPlaceable(geometry: Geometry): boolean {
  const { blockSize, blockCount, blocksPerGroup, inodesPerGroup, inodeSize, flexSize, descriptorSize } = geometry;
  const sizes = [blockSize, blockCount, blocksPerGroup, inodesPerGroup, inodeSize, flexSize, descriptorSize];
  if (!sizes.every((size) => Number.isSafeInteger(size) && size > 0)) return false;
  const counts = [geometry.reservedDescriptorBlocks, geometry.firstMetaGroup ?? 0];
  if (!counts.every((count) => Number.isSafeInteger(count) && count >= 0)) return false;
  return Math.max(firstHeaderBlocks(geometry), inodeTableBlocks(geometry)) <= blocksPerGroup;
}

/** Where metadata fills most of a group, a table can run on into the next flex group and displace its neighbours. */
function tablesMaySpill(geometry: Geometry): boolean {
  const metadata = firstHeaderBlocks(geometry) + inodeTableBlocks(geometry);
  return geometry.flexSize > 1 && 2 * metadata > geometry.blocksPerGroup;
}

function firstHeaderBlocks(geometry: Geometry): number {
  const header = groupHeader(geometry, 0);
  return header.superblock + header.descriptors + header.reserved;
}
