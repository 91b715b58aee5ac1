/** What a folder whose name is lost holds, at any depth. People know it by this. */
export interface Holdings {
  files: number;
  /** The extension that more than half of them have. */
  mostly: string | null;
  /** A few of the names directly in it, its largest folders first. A folder's ends in a slash. */
  names: string[];
}

/** Something that happened to a disk and cost it files. */
export interface DiskEvent {
  /** From 1, the latest first. */
  number: number;
  kind: "format" | "deletion";
  /** The volume that lost the files. */
  volume: number;
  /** In seconds since 1970, by the clock of the machine that did it. Null if nothing records it. */
  time: number | null;
  /** How many files are known to have been lost in it. */
  files: number;
  /** The size of the deleted files whose inodes give one. Null for a format. */
  bytes: number | null;
  /** The folder that all the deleted files were in. Empty for the root, and null if there is none or it is not known. */
  folder: string | null;
  /** What that folder holds, if its name is lost. */
  holds: Holdings | null;
  /** Whether the folder itself was deleted with them. */
  withFolder: boolean;
  /** The format that was laid over the volume, if that is not ext. */
  formattedAs: string | null;
  /** Of all the events, it is the likeliest to be the accident. */
  isLikeliest: boolean;
}
