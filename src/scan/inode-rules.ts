import { isZero, u16, u32 } from "../format/bytes.js";
import { hasExtentMagic, parseExtentRoot } from "../format/ext/extent.js";
import { DIRECT_POINTERS, parsePointers } from "../format/ext/indirect.js";
import type { Inode } from "../format/ext/inode.js";

/** What a caller's rule can look at. `bytes` is the inode as it lies on the disk. */
export type InodeFields = Readonly<
  Pick<
    Inode,
    | "type"
    | "mode"
    | "uid"
    | "gid"
    | "size"
    | "links"
    | "flags"
    | "generation"
    | "atime"
    | "mtime"
    | "ctime"
    | "crtime"
    | "dtime"
    | "bytes"
  >
>;

export interface InodeRule<Seen = InodeFields> {
  name: string;
  accepts(inode: Seen): boolean;
}

/** 2^32 blocks of 64 KiB. What claims more is not taken for an inode. */
const MAX_FILE_SIZE = 2 ** 48;
/** A whole cluster may be charged for an xattr block, and the blocks of values kept in other inodes too. */
const MAX_XATTR_SECTORS = 2 ** 16;
/** The Hurd charges an inode for the block that names its translator. */
const TRANSLATOR = 0x24;
const TRANSLATOR_SECTORS = 8;
/** `l_i_reserved`, which Linux ignores. The Hurd has the high half of the author there, and some writers leave junk. */
const RESERVED = 0x7e;
/** The flags of compression and snapshots, which Linux never had, and those with no meaning. */
const UNUSED_FLAGS = 0x8d000700;
/** Room for xattrs and for the indirect blocks of a short file, with the largest block size. */
const SPARE_BYTES = 16 * 65536;

function pointersMatchCount(inode: Inode): boolean {
  const pointers = parsePointers(inode.map);
  const used = pointers.filter((pointer) => pointer !== 0);
  if (inode.sectors % 2 !== 0 || new Set(used).size < used.length) return false;
  if (inode.sectors < 2 * used.length) return false;
  // A block is at most 128 sectors, so direct pointers alone account for only so many.
  const hasIndirect = pointers.slice(DIRECT_POINTERS).some((pointer) => pointer !== 0);
  const mayHaveXattrs = inode.xattrBlock !== 0 || inode.extraSize > 0;
  const spare = mayHaveXattrs ? MAX_XATTR_SECTORS : u32(inode.bytes, TRANSLATOR) !== 0 ? TRANSLATOR_SECTORS : 0;
  return hasIndirect || inode.sectors <= 128 * used.length + spare;
}

function rises(bytes: Uint8Array, end: number): boolean {
  for (let at = 4; at < end; at += 4) if (u32(bytes, at) <= u32(bytes, at - 4)) return false;
  return true;
}

function hasSoundTarget(inode: Inode): boolean {
  if (inode.links === 0 || inode.has("encrypted")) return true;
  if (inode.size === 0 || inode.size > 65536) return false;
  return !inode.isShortSymlink || !inode.map.subarray(0, inode.size).includes(0);
}

/**
 * Whether the fields agree as closely as in an undamaged inode.
 * Zeros in the reserved field are part of what tells an inode with no extent header from other data. This stands in for them.
 */
function isOrdinary(inode: Inode): boolean {
  const { links, size, sectors } = inode;
  if ((inode.flags & UNUSED_FLAGS) !== 0 || (links === 0) === (inode.dtime === 0)) return false;
  if (inode.type === "directory" && size >= 2 ** 32) return false;
  if (inode.type === "symlink" && (size > 65536 || (size === 0) !== isZero(inode.map))) return false;
  if (!inode.mapsBlocks) return sectors * 512 <= SPARE_BYTES;
  // Only a live file can be all holes. Deleting clears the size together with the pointers.
  if (isZero(inode.map) && size > 0 && (links === 0 || inode.type !== "file")) return false;
  return sectors * 512 <= 4 * size + SPARE_BYTES;
}

/**
 * What every inode that a kernel or mke2fs wrote satisfies. None looks at times, owners or permission bits: real
 * files have every value there.
 */
export const INODE_RULES: readonly InodeRule<Inode>[] = [
  { name: "file-type", accepts: (inode) => inode.type !== null },
  { name: "no-fragment", accepts: (inode) => inode.fragmentAddress === 0 },
  { name: "size-limit", accepts: (inode) => inode.size <= MAX_FILE_SIZE },
  {
    name: "extent-root",
    accepts: (inode) => !inode.mapsBlocks || !inode.has("extents") || parseExtentRoot(inode) !== null,
  },
  {
    name: "in-use-or-deleted",
    // An open file that was unlinked has neither a link nor a time of deletion, but it has content.
    accepts: (inode) => inode.links > 0 || inode.dtime > 0 || inode.size > 0 || hasExtentMagic(inode.map),
  },
  {
    name: "block-pointers",
    accepts: (inode) => !inode.mapsBlocks || inode.has("extents") || pointersMatchCount(inode),
  },
  {
    name: "not-a-block-list",
    // An indirect block is a list of rising numbers. In an inode, that would take a link count above its times.
    accepts: ({ bytes }) => !rises(bytes, 28),
  },
  {
    name: "folder-size",
    accepts: (inode) => inode.type !== "directory" || inode.has("inlineData") || inode.size % 1024 === 0,
  },
  { name: "link-target", accepts: (inode) => inode.type !== "symlink" || hasSoundTarget(inode) },
  {
    name: "special-file-is-empty",
    accepts: (inode) => {
      if (inode.type === "file" || inode.type === "directory" || inode.type === "symlink") return true;
      return inode.size === 0 && (isZero(inode.map, 8) || hasExtentMagic(inode.map));
    },
  },
  {
    name: "reserved-field",
    accepts: (inode) =>
      u16(inode.bytes, RESERVED) === 0 || (inode.has("extents") && hasExtentMagic(inode.map)) || isOrdinary(inode),
  },
];
