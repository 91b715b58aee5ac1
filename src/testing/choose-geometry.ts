import { BLOCK_SIZES, firstDataBlock, type Geometry } from "../format/ext/geometry.js";
import { RESERVED_INODES } from "./allocator.js";
import { descendants, type Folder } from "./file-tree.js";

const MIN_GROUPS = 4;

/** Fills in what the caller left open: a few small groups, and more of them if the files need the room. */
export function chooseGeometry(wanted: Partial<Geometry>, root: Folder, extents: boolean): Geometry {
  const {
    blockSize = 1024,
    clusterBlocks = 1,
    inodeSize = 256,
    // mke2fs allows no fewer than 256.
    blocksPerGroup = Math.max(256, 2 ** 20 / blockSize),
    inodesPerGroup = Math.max(64, blockSize / inodeSize),
    flexSize = extents ? 16 : 1,
    backups = "sparse",
    descriptorSize = extents ? 64 : 32,
    reservedDescriptorBlocks = 0,
    firstMetaGroup = null,
  } = wanted;

  const nodes = descendants(root);
  const bytes = nodes.reduce((sum, node) => sum + (node.type === "directory" ? 0 : node.data.length), 0);
  // Threefold leaves room for the gaps between fragments, and for metadata.
  const blocksNeeded = 3 * (bytes / blockSize + nodes.length);
  const groups = Math.max(MIN_GROUPS, blocksNeeded / blocksPerGroup, (RESERVED_INODES + nodes.length) / inodesPerGroup);
  const blockCount =
    wanted.blockCount ?? firstDataBlock({ blockSize, clusterBlocks }) + Math.ceil(groups) * blocksPerGroup;

  const geometry = {
    blockSize,
    blockCount,
    clusterBlocks,
    blocksPerGroup,
    inodesPerGroup,
    inodeSize,
    flexSize,
    backups,
    descriptorSize,
    reservedDescriptorBlocks,
    firstMetaGroup,
  };
  validate(geometry);
  return geometry;
}

function validate(geometry: Geometry): void {
  const { blockSize, inodeSize, blocksPerGroup, inodesPerGroup, backups, reservedDescriptorBlocks } = geometry;
  const check = (field: keyof Geometry, holds: boolean, rule: string): void => {
    if (!holds) throw new RangeError(`geometry.${field} must be ${rule}, not ${JSON.stringify(geometry[field])}.`);
  };
  const powerOfTwo = (field: "inodeSize" | "flexSize" | "descriptorSize", least: number, most: number): void => {
    const value = geometry[field];
    const holds = Number.isInteger(Math.log2(value)) && value >= least && value <= most;
    check(field, holds, `a power of two from ${least} to ${most}`);
  };
  // A group's bitmap fills whole bytes of one block, and its counts have 16 bits.
  const mostPerGroup = Math.min(8 * blockSize, 65528);
  const fitsBitmap = (count: number): boolean => count > 0 && count <= mostPerGroup && count % 8 === 0;

  check("blockSize", BLOCK_SIZES.includes(blockSize), `one of ${BLOCK_SIZES.join(", ")}`);
  check("blockCount", Number.isInteger(geometry.blockCount) && geometry.blockCount > 1, "a whole number above 1");
  check("clusterBlocks", geometry.clusterBlocks === 1, "1 (the builder has no bigalloc)");
  powerOfTwo("inodeSize", 128, blockSize);
  powerOfTwo("flexSize", 1, 2 ** 30);
  powerOfTwo("descriptorSize", 32, 1024);
  check("blocksPerGroup", fitsBitmap(blocksPerGroup), `a multiple of 8 up to ${mostPerGroup}`);
  check("inodesPerGroup", fitsBitmap(inodesPerGroup), `a multiple of 8 up to ${mostPerGroup}`);
  check("inodesPerGroup", (inodesPerGroup * inodeSize) % blockSize === 0, "enough to fill whole blocks");
  check("backups", typeof backups === "string" || backups.length <= 2, "at most two groups");
  const mostReserved = geometry.firstMetaGroup === null ? blockSize / 4 : 0;
  check("reservedDescriptorBlocks", reservedDescriptorBlocks <= mostReserved, `at most ${mostReserved} in this layout`);
}
