import type { Timestamp } from "../format/ext/inode.js";
import type { FileType } from "../format/file-type.js";
import type { Range } from "../util/ranges.js";
import type { Holdings } from "./disk-event.js";
import type { Reason, Verdict } from "./reasons.js";

/** `length` bytes at `offset` in a file lie at `address` in the image. What no run covers reads as zeros. */
export interface Run {
  offset: number;
  length: number;
  address: number;
  /** The run is a journal's copy, with zeros in place of its first four bytes: the journal's magic number. */
  escaped?: true;
}

/** `none` means that the file is of no format that can be walked. */
export type FormatCheck = "passed" | "failed" | "none";

/** What an inode says of a file. */
export interface Attributes {
  /** Permission, setuid, setgid and sticky bits. */
  mode: number;
  uid: number;
  gid: number;
  links: number;
  generation: number;
  atime: Timestamp;
  mtime: Timestamp;
  ctime: Timestamp;
  crtime: Timestamp | null;
  /** As getxattr would give them. */
  xattrs: { name: string; value: Uint8Array }[];
  device: { major: number; minor: number } | null;
  /** Where the copy of the inode that was used lies in the image. */
  foundAt: number;
  foundIn: "table" | "journal" | "elsewhere";
}

/** What can speak for a guess. */
export type Clue =
  | "hash"
  | "git-index"
  | "md5sums"
  | "thumbnail"
  | "trash"
  | "stored-name"
  | "date"
  | "title"
  | "numbering"
  | "name-in-text"
  | "folder-in-text"
  | "type"
  | "order";

/** How a carved file came by its name, or by its folder alone. */
export interface Guess {
  of: "name" | "folder";
  /** The model's chance that it is right, from 0 to 1. */
  confidence: number;
  evidence: Clue[];
}

/** One name of one file or folder. In its strings, a byte that is not UTF-8 is U+DC80 to U+DCFF. */
export interface Entry {
  volume: number;
  /** From the volume's root, as far as it is known, with no leading slash. */
  path: string;
  /** The path with whatever suffixes keep it apart from others of the same name. */
  uniquePath: string;
  type: FileType | "unknown";
  inode: number | null;
  /** Null where it cannot be known. */
  deleted: boolean | null;
  /** In seconds since 1970. */
  deletedAt: number | null;
  /** The number of the event that it was lost in. */
  event: number | null;
  /** For a folder whose name is lost. */
  holds: Holdings | null;
  /** For an earlier state of a file, its place among them, from 1 for the oldest. Null for the last state. */
  version: number | null;
  encrypted: boolean;
  size: number | null;
  /** Null if no inode survives. */
  attributes: Attributes | null;
  /** Of a symbolic link. */
  target: string | null;
  /** In the order of their offsets. */
  runs: Run[];
  /** The bytes of the file that are missing or overwritten. */
  lost: Range[];
  /** What the checks of its format said. Null if none was tried. */
  formatCheck: FormatCheck | null;
  /** Null unless it is a carved file that was matched with the surviving names. */
  guess: Guess | null;
  /** For a file with no inode, the time that its content states, in seconds since 1970. */
  contentTime: number | null;
  verdict: Verdict;
  reasons: Reason[];
}
