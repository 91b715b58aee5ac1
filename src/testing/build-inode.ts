import { type Extent, extentRoot } from "./extent-tree.js";
import { DEFAULT_TIME, encodeInode, type InodeTimes, MODES } from "./inode-record.js";

export interface InodeFields {
  /** Type and permission bits. Default: a regular file, 0644. */
  mode?: number;
  /** Default: up to the end of the last extent. */
  size?: number;
  times?: InodeTimes;
  uid?: number;
  gid?: number;
  links?: number;
  generation?: number;
  /** At most four, which is what an inode holds. */
  extents?: readonly Extent[];
  /** Default: 256. */
  inodeSize?: number;
  /** What the extents count in. Default: 4096. */
  blockSize?: number;
}

/** One extent-mapped inode, to plant anywhere. It belongs to no volume, so it has no checksum. */
export function buildInode(fields: InodeFields = {}): Uint8Array {
  const { extents = [], inodeSize = 256, blockSize = 4096, mode = MODES.file, links = 1, generation = 0 } = fields;
  const size = fields.size ?? blockSize * Math.max(0, ...extents.map(({ logical, length }) => logical + length));
  const allocatedBytes = blockSize * extents.reduce((sum, { length }) => sum + length, 0);
  const storage = { size, allocatedBytes, usesExtents: true, map: extentRoot(extents) };
  return encodeInode({ ...fields, ...storage, mode, links, generation, time: DEFAULT_TIME }, inodeSize);
}
