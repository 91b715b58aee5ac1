// What a page asks of a table of files, and what it gets back.

import type { FileKind } from "../../format/content/kinds.js";
import type { Verdict } from "../../rebuild/reasons.js";

/** Each condition that is given must hold. Times are in seconds since 1970, and all limits are inclusive. */
export interface RowFilter {
  /** Part of the name of the file or of a folder above it, in either case. With a slash, part of the path. */
  search?: string;
  kind?: FileKind | "other";
  verdict?: Verdict;
  volume?: number;
  event?: number;
  /** A file of which it is not known whether it was deleted passes both. */
  state?: "live" | "deleted";
  modifiedFrom?: number;
  modifiedTo?: number;
  minSize?: number;
  maxSize?: number;
  /** Only the photos and videos that have something to show. */
  isPicture?: boolean;
  isTicked?: boolean;
}

export interface Order {
  by: "folder" | "name" | "size" | "modified" | "verdict";
  isDescending: boolean;
}

export const FOLDER_ORDER: Order = { by: "folder", isDescending: false };

/** A stretch of rows. */
export interface RowRange {
  from: number;
  count: number;
}

/** The files in and below a folder. The top has the empty path. */
export interface FileQuery {
  folder: string;
  filter: RowFilter;
  order: Order;
}

export interface FolderQuery {
  filter: RowFilter;
  /** The paths that the user has opened and closed. Any other folder is open if it holds most of the files. */
  opened: readonly string[];
  closed: readonly string[];
}

/** What files are sorted and filtered by. */
export interface FileFacts {
  name: string;
  size: number | null;
  modified: number | null;
  verdict: Verdict;
  kind: FileKind | null;
  deleted: boolean | null;
  event: number | null;
  /** Whether there is anything to write. */
  isRestorable: boolean;
}

export interface FileRow extends FileFacts {
  id: number;
  folder: string;
  isTicked: boolean;
}

/** How many files pass the filter, how many of those can be ticked, and how many are. */
export interface Counts {
  files: number;
  restorable: number;
  ticked: number;
}

export interface FolderRow extends Counts {
  path: string;
  name: string;
  note: string;
  depth: number;
  parentRow: number;
  /** Null if there is no folder in it to show. */
  isOpen: boolean | null;
}

export interface Rows<Row> {
  total: number;
  rows: Row[];
}

/** Ticks or unticks the files of a query, or a stretch of them, or one file. */
export type TickChange = { isTicked: boolean } & ({ id: number } | (FileQuery & Partial<RowRange>));
