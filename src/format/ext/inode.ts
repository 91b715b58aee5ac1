// The ext inode: its fields, flags and times.
import { join64, u16, u32 } from "../bytes.js";
import { type FileType, typeOfMode } from "../file-type.js";

export const INODE_SIZES: readonly number[] = [256, 128, 512, 1024, 2048, 4096];
export const BASE_INODE_SIZE = 128;
export const ROOT_INODE = 2;
export const RESIZE_INODE = 7;
export const JOURNAL_INODE = 8;
export const FIRST_USER_INODE = 11;

/** Where `i_block` lies: the extent root, the block pointers, a short link target or inline data. */
export const MAP_OFFSET = 0x28;
export const MAP_SIZE = 60;
export const EXTENT_MAGIC = 0xf30a;

export const InodeFlag = {
  immutable: 0x10,
  encrypted: 0x800,
  hugeFile: 0x40000,
  extents: 0x80000,
  xattrValue: 0x200000,
  inlineData: 0x10000000,
} as const;

export interface Timestamp {
  seconds: number;
  nanoseconds: number;
}

/** A time as one number, for putting times in order. A double keeps about a quarter of a microsecond. */
export function toSeconds(time: Timestamp): number {
  return time.seconds + time.nanoseconds / 1e9;
}

/** A view of one on-disk inode. */
export class Inode {
  constructor(readonly bytes: Uint8Array) {}

  get mode(): number {
    return u16(this.bytes, 0x00);
  }

  get type(): FileType | null {
    return typeOfMode(this.mode);
  }

  get uid(): number {
    return u16(this.bytes, 0x02) + u16(this.bytes, 0x78) * 0x10000;
  }

  get gid(): number {
    return u16(this.bytes, 0x18) + u16(this.bytes, 0x7a) * 0x10000;
  }

  get size(): number {
    // Before large_dir, the high word of a directory's size was i_dir_acl. Nothing ever used that.
    return join64(u32(this.bytes, 0x6c), u32(this.bytes, 0x04));
  }

  get links(): number {
    return u16(this.bytes, 0x1a);
  }

  get flags(): number {
    return u32(this.bytes, 0x20);
  }

  has(flag: keyof typeof InodeFlag): boolean {
    return (this.flags & InodeFlag[flag]) !== 0;
  }

  get generation(): number {
    return u32(this.bytes, 0x64);
  }

  /** `i_blocks`: in sectors of 512 bytes, or in blocks with the hugeFile flag. */
  get sectors(): number {
    return join64(u16(this.bytes, 0x74), u32(this.bytes, 0x1c));
  }

  allocatedBytes(blockSize: number): number {
    return this.sectors * (this.has("hugeFile") ? blockSize : 512);
  }

  get map(): Uint8Array {
    return this.bytes.subarray(MAP_OFFSET, MAP_OFFSET + MAP_SIZE);
  }

  get xattrBlock(): number {
    const low = u32(this.bytes, 0x68);
    // The Hurd keeps more mode bits where Linux has the high half.
    return low === 0 ? 0 : join64(u16(this.bytes, 0x76), low);
  }

  /** `i_faddr`, for fragments, which were never built. */
  get fragmentAddress(): number {
    return u32(this.bytes, 0x70);
  }

  /** `i_extra_isize`, or 0 where it cannot be one, as when the next 128-byte inode follows. */
  get extraSize(): number {
    const size = u16(this.bytes, 0x80);
    return size % 4 === 0 && (size <= 128 || BASE_INODE_SIZE + size <= this.bytes.length) ? size : 0;
  }

  get atime(): Timestamp {
    return this.#time(0x08, 0x8c);
  }

  get ctime(): Timestamp {
    return this.#time(0x0c, 0x84);
  }

  get mtime(): Timestamp {
    return this.#time(0x10, 0x88);
  }

  get crtime(): Timestamp | null {
    return this.#holds(0x90) ? this.#time(0x90, 0x94) : null;
  }

  /** The time of deletion, or the next inode number while the inode is on the orphan list. */
  get dtime(): number {
    return u32(this.bytes, 0x14);
  }

  /** A link whose target lies in the inode itself. */
  get isShortSymlink(): boolean {
    if (this.type !== "symlink" || this.has("inlineData") || this.size >= MAP_SIZE) return false;
    if (this.sectors === 0 || this.has("encrypted")) return true;
    // It is charged for a target in a block, or for xattrs: their block, and values in other inodes.
    if (this.has("extents") && u16(this.bytes, MAP_OFFSET) === EXTENT_MAGIC) return false;
    const length = this.map.indexOf(0);
    if (this.xattrBlock !== 0) return length <= 0 || length >= this.size;
    return this.extraSize > 0 && this.size > 0 && length === this.size;
  }

  /** Whether `map` leads to blocks, and is not content or a device number. */
  get mapsBlocks(): boolean {
    const { type } = this;
    if (this.has("inlineData")) return false;
    return type === "file" || type === "directory" || (type === "symlink" && !this.isShortSymlink);
  }

  get device(): { major: number; minor: number } {
    const old = u32(this.bytes, MAP_OFFSET);
    if (old !== 0) return { major: (old >> 8) & 0xff, minor: old & 0xff };
    const wide = u32(this.bytes, MAP_OFFSET + 4);
    return { major: (wide >> 8) & 0xfff, minor: (wide & 0xff) | ((wide >>> 12) & 0xfff00) };
  }

  #holds(offset: number): boolean {
    return offset + 4 <= BASE_INODE_SIZE + this.extraSize;
  }

  /** Signed seconds. The extra word has two more bits of seconds below 30 bits of nanoseconds. */
  #time(offset: number, extraOffset: number): Timestamp {
    const extra = this.#holds(extraOffset) ? u32(this.bytes, extraOffset) : 0;
    const seconds = u32(this.bytes, offset) | 0;
    // Old kernels set both bits for times before 1970. Like e2fsck, take those for that, and not for 2310 to 2378.
    const epoch = seconds < 0 && (extra & 3) === 3 ? 0 : extra & 3;
    return {
      seconds: seconds + epoch * 2 ** 32,
      nanoseconds: Math.min(extra >>> 2, 999_999_999),
    };
  }
}
