import { latin1, u16, u32, u64 } from "../bytes.js";
import type { Timestamp } from "../ext/inode.js";
import { type FileType, typeOfMode } from "../file-type.js";
import type { RawName } from "../name.js";
import type { Item, ObjectKey } from "./nodes.js";

export const STAT_LENGTHS = { "3.5": 32, "3.6": 44 };

/** A stat item: what other file systems keep in an inode. */
export class Stat {
  readonly crtime = null;
  readonly dtime = 0;

  private constructor(readonly bytes: Uint8Array) {}

  /** Takes a copy, so that the leaf need not be kept. */
  static parse(leaf: Uint8Array, { at, length }: Item): Stat | null {
    if (length !== STAT_LENGTHS["3.5"] && length !== STAT_LENGTHS["3.6"]) return null;
    const stat = new Stat(new Uint8Array(leaf.subarray(at, at + length)));
    return stat.type && stat.size <= Number.MAX_SAFE_INTEGER ? stat : null;
  }

  get #isOld(): boolean {
    return this.bytes.length === STAT_LENGTHS["3.5"];
  }

  #time(index: number): Timestamp {
    return { seconds: u32(this.bytes, (this.#isOld ? 12 : 24) + 4 * index), nanoseconds: 0 };
  }

  get mode(): number {
    return u16(this.bytes, 0);
  }

  get type(): FileType | null {
    return typeOfMode(this.mode);
  }

  get flags(): number {
    return this.#isOld ? 0 : u16(this.bytes, 2);
  }

  get links(): number {
    return this.#isOld ? u16(this.bytes, 2) : u32(this.bytes, 4);
  }

  get size(): number {
    return this.#isOld ? u32(this.bytes, 8) : u64(this.bytes, 8);
  }

  get uid(): number {
    return this.#isOld ? u16(this.bytes, 4) : u32(this.bytes, 16);
  }

  get gid(): number {
    return this.#isOld ? u16(this.bytes, 6) : u32(this.bytes, 20);
  }

  get atime(): Timestamp {
    return this.#time(0);
  }

  get mtime(): Timestamp {
    return this.#time(1);
  }

  get ctime(): Timestamp {
    return this.#time(2);
  }

  get device(): { major: number; minor: number } | null {
    if (this.type !== "character-device" && this.type !== "block-device") return null;
    const packed = u32(this.bytes, this.#isOld ? 24 : 40);
    return { major: (packed >> 8) & 0xfff, minor: (packed & 0xff) | ((packed >>> 12) & 0xfff00) };
  }

  /** A device keeps its number in that field, and 3.5 lacks it. */
  get hasGeneration(): boolean {
    return !this.#isOld && !this.device;
  }

  get generation(): number {
    return this.hasGeneration ? u32(this.bytes, 40) : 0;
  }
}

export interface DirectoryEntry extends ObjectKey {
  name: RawName;
}

const ENTRY_HEAD = 16;
const VISIBLE = 1 << 2;
/** In place of a name's hash, `.` and `..` have these. */
const LAST_DOT_OFFSET = 2;
/** A longer name is skipped, as the kernel does not list it. */
const MAX_NAME_LENGTH = 255;

/** The entries of a directory item, without `.` and `..`. The names fill it from its end, padded with zeros in 3.6. */
export function parseEntries(leaf: Uint8Array, { at, length, entryCount }: Item): DirectoryEntry[] {
  const entries: DirectoryEntry[] = [];
  for (let index = 0, end = length; index < entryCount; index++) {
    const head = at + index * ENTRY_HEAD;
    const start = u16(leaf, head + 12);
    if (start < entryCount * ENTRY_HEAD || start >= end) break;
    const name = latin1(leaf, at + start, at + end).replace(/\0[^]*/, "");
    const isListed = u16(leaf, head + 14) & VISIBLE && u32(leaf, head) > LAST_DOT_OFFSET;
    if (isListed && name && name.length <= MAX_NAME_LENGTH)
      entries.push({ parent: u32(leaf, head + 4), id: u32(leaf, head + 8), name });
    end = start;
  }
  return entries;
}

/** How many runs `blockRuns` would give. */
export function countRuns(leaf: Uint8Array, { at, length }: Item): number {
  let count = 0;
  for (let pointer = at, previous = 0; pointer + 4 <= at + length; pointer += 4) {
    const block = u32(leaf, pointer);
    if (block !== 0 && (previous === 0 || block !== previous + 1)) count++;
    previous = block;
  }
  return count;
}

/** The block numbers of an indirect item as runs. A hole is in none. */
export function* blockRuns(body: Uint8Array): Generator<{ index: number; block: number; count: number }> {
  for (let index = 0; 4 * index + 4 <= body.length;) {
    const block = u32(body, 4 * index);
    let count = 1;
    while (block !== 0 && u32(body, 4 * (index + count)) === block + count) count++;
    if (block !== 0) yield { index, block, count };
    index += count;
  }
}
