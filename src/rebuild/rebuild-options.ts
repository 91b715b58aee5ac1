import type { InodeRule } from "../scan/inode-rules.js";

/**
 * - `metadata`: the tree, from inodes that have a number.
 * - `content`: regular files alone, flat, named by the addresses of their inodes.
 * - `auto`: the tree, and also the files whose inodes have no number.
 */
export type Mode = "auto" | "metadata" | "content";

export interface RebuildOptions {
  mode?: Mode;
  /** `all` adds each earlier state of a file that differs from the later ones. */
  versions?: "latest" | "all";
  /** Whether to search what no inode explains. `auto` does when the evidence shows files that lost their inodes. */
  carve?: "auto" | "always" | "never";
  /** Whether carved files are matched with the surviving names. They keep the verdict `carved`. */
  guessNames?: "auto" | "never";
  /** The code page of the names that are not UTF-8, such as `cp1252` or `shift_jis`. */
  nameEncoding?: string;
  /** Files that a rule turns down are left out. Their inodes still count as evidence about the others. */
  rules?: readonly InodeRule[];
}
