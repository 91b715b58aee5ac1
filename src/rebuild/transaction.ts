/** A copy of one block in a journal, with what is known of the block. */
export interface JournalBlock {
  /** The block of the volume that this is a copy of. */
  block: number;
  address: number;
  /** Which disk that is on, if there are several. */
  member?: number;
  /** What the block was part of, where that is known. */
  kind: string | null;
  inode: number | null;
  path: string | null;
  /** Nothing on the volume uses the block now. */
  free: boolean;
  /** Reads the copy, and says whether the disk now has something else in its place. */
  read(): { bytes: Uint8Array; differs: boolean };
}

/** A transaction of any file system's journal, as the `journal` command shows it. */
export interface JournalTransaction {
  volume: number;
  sequence: number;
  committed: boolean;
  /** In seconds since 1970. */
  time: number | null;
  blocks: JournalBlock[];
  /** The blocks that it logged, whose copies are gone. */
  lostBlocks: number[];
  revoked: number[];
}
