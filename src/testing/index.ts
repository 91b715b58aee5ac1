/** Synthetic ext volumes and inodes, for property tests and for trying out a heuristic. */
export type { Geometry } from "../format/ext/geometry.js";
export { buildInode, type InodeFields } from "./build-inode.js";
export { buildVolume, type BuiltEntry, type BuiltVolume, type VolumeOptions } from "./build-volume.js";
export type { Extent } from "./extent-tree.js";
export type { FileSpec } from "./file-tree.js";
