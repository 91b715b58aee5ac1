import type { Range } from "../../util/ranges.js";

export type SlackKind =
  | "boot-area"
  | "superblock"
  | "descriptor-table"
  | "reserved-descriptors"
  | "uninitialised-bitmap"
  | "unused-inodes"
  | "uninitialised-group"
  | "uninitialised-extent"
  | "file-end"
  | "cluster"
  | "directory"
  | "hash-tree"
  | "after-volume";

/** Bytes of the image in which nothing but zeros is expected. */
export interface Area extends Range {
  kind: SlackKind;
}
