import { type Geometry, groupCount, groupHeader, inodeTableBlocks } from "../../format/geometry.js";
import { PackedTables } from "./packed-tables.js";
import { type GroupPlaces, TableAllocator } from "./table-allocator.js";

export type { GroupPlaces } from "./table-allocator.js";

/** Where mke2fs puts the bitmaps and the inode table of each group. Nothing is worked out until it is asked for. */
export class Placement {
  private readonly groups: number;
  private readonly isPacked: boolean;
  private readonly allocators = new Map<number, TableAllocator>();
  private packedTables: PackedTables | undefined;

  /** `packed` is `-E packed_meta_blocks=1`, which mke2fs honours only together with flex_bg. */
  constructor(
    private readonly geometry: Geometry,
    options: { packed?: boolean } = {},
  ) {
    this.groups = isPlaceable(geometry) ? groupCount(geometry) : 0;
    this.isPacked = options.packed ?? false;
  }

  /** Null if the group does not exist or its metadata fits nowhere. */
  of(group: number): GroupPlaces | null {
    if (!Number.isInteger(group) || group < 0 || group >= this.groups) return null;
    if (this.isPacked) return (this.packedTables ??= new PackedTables(this.geometry)).of(group);
    const { flexSize } = this.geometry;
    return this.allocatorFrom(group - (group % flexSize), flexSize).of(group);
  }

  private allocatorFrom(firstGroup: number, groups: number): TableAllocator {
    let allocator = this.allocators.get(firstGroup);
    if (allocator === undefined) {
      allocator = new TableAllocator(this.geometry, firstGroup, Math.min(groups, this.groups - firstGroup));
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
  const header = groupHeader(geometry, 0);
  const headerBlocks = header.superblock + header.descriptors + header.reserved;
  return Math.max(headerBlocks, inodeTableBlocks(geometry)) <= blocksPerGroup;
}
