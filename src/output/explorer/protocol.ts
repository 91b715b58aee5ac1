// What the page of `browse` and its server say to each other.

import type { FileKind } from "../../format/content/kinds.js";
import type { Verdict } from "../../rebuild/reasons.js";
import type {
  Counts,
  FileQuery,
  FileRow,
  FolderQuery,
  FolderRow,
  RowFilter,
  RowRange,
  Rows,
  TickChange,
} from "./rows.js";

export interface Amount {
  files: number;
  bytes: number;
}

/** Some files that the first screen offers. */
export interface Offer {
  filter: RowFilter;
  /** One sentence. */
  whatHappened: string;
  /** What they are, as in "the 412 files deleted at 14:02". */
  label: string;
  files: number;
}

/** What one scan found. A file's id holds only within one edition. */
export interface Overview {
  edition: number;
  isQuick: boolean;
  /** The likeliest first. */
  offers: Offer[];
  /** How many files can be restored, in all and of each sort. */
  files: number;
  deleted: number;
  kinds: Record<FileKind, number>;
  volumes: { number: number; text: string }[];
  events: { number: number; text: string }[];
  notices: string[];
}

export interface Activity {
  label: string;
  /** From 0 to 1, or null if there is no telling. */
  share: number | null;
  detail: string;
}

export interface RestoreStatus {
  state: "running" | "stopped" | "failed" | "finished";
  destination: string;
  done: Amount;
  total: Amount;
  /** What was written, by verdict. */
  verdicts: Partial<Record<Verdict, number>>;
  /** How many files the destination refused. */
  unwritten: number;
  failure: string | null;
}

export interface BrowseStatus {
  image: string;
  size: number;
  scan: Activity | null;
  /** Why the full scan did not end. */
  failure: string | null;
  overview: Overview | null;
  ticked: Amount;
  restore: RestoreStatus | null;
}

export type PreviewKind = "picture" | "video" | "sound" | "pdf" | "text" | "hex";

export interface FileAddress {
  id: number;
  /** One of its earlier versions, from 1 for the oldest. */
  version?: number;
}

export interface FileDetails {
  verdict: Verdict;
  size: number | null;
  modified: number | null;
  deletedAt: number | null;
  remarks: string[];
  /** Null if there is no content. */
  preview: PreviewKind | null;
  versions: { version: number; size: number | null; modified: number | null; verdict: Verdict }[];
  /** What `stat` prints. */
  examination: string;
  /** Where its volume and its content lie, as shares of the disk. */
  map: { volume: [number, number]; content: number[] };
}

export interface Place {
  path: string;
  /** Null where the file system does not say. */
  free: number | null;
  /** Why the files cannot go there. */
  objection: string | null;
}

/** Each is a POST to `api/NAME`, with its argument and its result in JSON. */
export interface BrowseCalls {
  status(): BrowseStatus;
  stopScan(): void;
  files(query: FileQuery & RowRange): Rows<FileRow> & Counts;
  folders(query: FolderQuery & RowRange): Rows<FolderRow>;
  tick(change: TickChange): void;
  details(file: FileAddress): Promise<FileDetails>;
  places(): Place[];
  place(query: { path: string }): Place;
  restore(query: { path: string }): void;
  stopRestore(): Promise<void> | undefined;
  resumeRestore(): void;
  /** Forgets a restore that has ended. */
  dismissRestore(): void;
}

/** The ways to fetch a file: its bytes, a picture of it small or large, or a download. */
export type ContentForm = "bytes" | "thumbnail" | "picture" | "download";
