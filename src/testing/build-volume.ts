import type { Geometry } from "../format/ext/geometry.js";
import { chooseGeometry } from "./choose-geometry.js";
import { type FileSpec, treeOf } from "./file-tree.js";
import { writeBitmaps, writeDescriptors } from "./groups.js";
import { DEFAULT_TIME } from "./inode-record.js";
import { writeResizeInode } from "./resize-inode.js";
import { writeSuperblocks } from "./superblock.js";
import { VolumeWriter } from "./volume-writer.js";
import { type BuiltEntry, TreeWriter } from "./write-tree.js";

export type { BuiltEntry };

export interface VolumeOptions {
  /** By path. Folders on the way are made as needed. \udc80 to \udcff stand for bytes that are not UTF-8. */
  files: Readonly<Record<string, FileSpec>>;
  /** Default: 1 KiB blocks in groups of 1 MiB, four of them unless the files need more. No bigalloc. */
  geometry?: Partial<Geometry>;
  /** metadata_csum. Default: true. */
  checksums?: boolean;
  /** False gives indirect blocks, and by default no flex_bg and no 64-bit mode. Default: true. */
  extents?: boolean;
  /** False leaves zeros in place of all superblocks and group descriptors. Default: true. */
  superblocks?: boolean;
  /** Leaves a gap after this many blocks of a file, to force an extent tree. */
  fragment?: number;
  /** Decides the UUID and the inodes' generations. */
  seed?: number;
  /** Every inode's times, in seconds since 1970. */
  time?: number;
}

export interface BuiltVolume {
  bytes: Uint8Array;
  geometry: Geometry;
  /** One for each name, lost+found included, sorted by path. */
  entries: BuiltEntry[];
  /** The root has no name, so it is not among the entries. */
  root: BuiltEntry;
}

/**
 * Builds in memory a volume that e2fsck finds clean. It has no journal, and its folders are linear.
 * Equal options give equal bytes. Throws a RangeError for options that no volume can meet.
 */
export function buildVolume(options: VolumeOptions): BuiltVolume {
  const { checksums = true, extents = true, superblocks = true } = options;
  const { fragment = Infinity, seed = 0, time = DEFAULT_TIME } = options;
  if (fragment < 1 || Math.floor(fragment) !== fragment) {
    throw new RangeError(`fragment must be a whole number of blocks above 0, not ${fragment}.`);
  }
  const tree = treeOf(options.files);
  const geometry = chooseGeometry(options.geometry ?? {}, tree, extents);
  const writer = new VolumeWriter(geometry, { checksums, extents, fragment, seed, time });

  if (geometry.reservedDescriptorBlocks > 0) writeResizeInode(writer);
  const treeWriter = new TreeWriter(writer);
  const root = treeWriter.writeRoot(tree);
  writeBitmaps(writer);
  if (superblocks) {
    writeDescriptors(writer);
    writeSuperblocks(writer);
  }
  const entries = treeWriter.entries.toSorted((a, b) => (a.path < b.path ? -1 : 1));
  return { bytes: writer.bytes, geometry, entries, root };
}
