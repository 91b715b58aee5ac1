// The two sides that guessing joins: contents with no name, and names with no content.
import type { Statements } from "../../format/stated/statements.js";
import type { Clue, Run } from "../entry.js";

export type { Clue };

export interface CarvedFile {
  address: number;
  size: number;
  runs: Run[];
  extension: string;
  stated: Omit<Statements, "unpacked">;
}

export interface BareName {
  /** Decoded. `folder` is its path, with a slash at the end unless it is the root. */
  name: string;
  folder: string;
  inode: number;
}

/** A file and a name, by their indexes, that the content or a record ties together. */
export interface Anchor {
  file: number;
  name: number;
  clue: Clue;
  /** How many times likelier it is that the file has this name than that it has any other, going by this clue alone. */
  odds: number;
}
