import type { FileType } from "../format/file-type.js";
import type { RawName } from "../format/name.js";
import type { Image } from "../image/image.js";
import type { InodeFields } from "../scan/inode-rules.js";
import type { Range } from "../util/ranges.js";
import type { DiskEvent, Holdings } from "./disk-event.js";
import type { Attributes, Entry, Guess } from "./entry.js";
import type { ReasonCode } from "./reasons.js";
import type { JournalTransaction } from "./transaction.js";

// What each file system gives to the code that lists and writes.

/** One file or folder, from its creation to its deletion. Others may have had its number before or since. */
export interface AnyLife {
  number: number;
  type: FileType;
  deleted: boolean;
  /** It is not known to be deleted, but may have been. */
  isUnsure?: boolean;
}

/** A name in a folder, and the life that it named. */
export interface LinkOf<L extends AnyLife, S> {
  folder: L;
  name: RawName;
  number: number;
  type: FileType | null;
  /** Null if nothing but the name survives. */
  life: L | null;
  /** The name was no longer in its folder when the volume was last used. */
  deleted: boolean;
  remark: ReasonCode | null;
  /** Set once it has a place in the tree. */
  position?: object | null;
  uniqueName?: RawName | null;
  /** An earlier state of the file, in place of its last. */
  version?: { number: number; state: S };
}

/** A folder's place in the tree. Both paths end in a slash, unless they are the root's. */
export interface Position {
  path: RawName;
  uniquePath: RawName;
}

/** A link with its place in the tree. */
export interface NodeOf<L extends AnyLife = AnyLife, S = unknown> extends LinkOf<L, S> {
  position: Position;
  uniqueName: RawName;
  holds?: Holdings;
  /** For a carved file. `link` is the name as it was before the file was given to it. */
  carved?: { time: number | null; guess: Guess | null; link?: LinkOf<L, S> };
  /** A nameless folder, or one in it, where nothing is to be written. */
  isHollow?: true;
}

/** One copy of an inode, and where it was found. */
export interface InodeCopy {
  inode: InodeFields;
  address: number;
  foundIn: Attributes["foundIn"];
  isFastCommit: boolean;
  /** `time` is that of the commit, in seconds since 1970. */
  transaction: { sequence: number; time: number | null; committed: boolean } | null;
}

/** What another file system or format has done to the same bytes since. */
export interface Intrusion {
  code: ReasonCode;
  by: string;
  /** Whether it only may have written there. */
  isUnsure?: boolean;
  within(start: number, end: number): Range[];
}

/** A volume with its files in a tree, ready to be listed or written. */
export interface RebuiltVolume<L extends AnyLife = AnyLife, S = unknown> {
  readonly number: number;
  readonly offset: number;
  readonly blockSize: number;
  readonly image: Image;
  /** Its bursts of deletion, and the format that ended it. */
  readonly deletions: readonly DiskEvent[];
  format: DiskEvent | null;
  /** Each folder before its content. */
  nodes: NodeOf<L, S>[];
  /** All that is known of a name. Entries are made as they are needed, since a disk can hold millions. */
  describe(node: NodeOf<L, S>): Entry;
  /** Whether carving can change nothing about a file, so that it can be written first. */
  isSettled(node: NodeOf<L, S>): boolean;
  /** Puts files in the order of the disk. The names of one file come together. */
  inDiskOrder(files: readonly NodeOf<L, S>[]): Iterable<NodeOf<L, S>[]>;
  /** The inode that a node is described from. */
  inodeOf(node: NodeOf<L, S>): InodeFields | null;
  /** At most how many bytes the nodes take when they are written, without the cost of describing each. */
  mostBytes(withHoles: boolean): number;
  /** The earlier states of a file that differ in content from all later ones, oldest first. */
  versionsOf(life: L): S[];
  /** Oldest first. */
  livesOf(number: number): readonly L[];
  copiesOf(life: L): InodeCopy[];
  generationOf(life: L): number;
  deletedAt(life: L): number | null;
  /** For putting lives in order. 0 if it has no content. */
  lastUse(life: L): number;
  /** Where the volume keeps its own structures. */
  metadata(): Range[];
  transactions(): Iterable<JournalTransaction>;
  /** What it has written over an earlier volume of another file system. */
  intrusions?(): Intrusion[];
}
