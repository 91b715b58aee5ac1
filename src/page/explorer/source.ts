import type {
  Counts,
  FileQuery,
  FileRow,
  FolderQuery,
  FolderRow,
  RowRange,
  Rows,
  TickChange,
} from "../../output/explorer/rows.js";

/** Where the explorer gets its rows: from the server of `browse`, or from the report itself. */
export interface RowSource {
  files(query: FileQuery & RowRange): Promise<Rows<FileRow> & Counts>;
  folders(query: FolderQuery & RowRange): Promise<Rows<FolderRow>>;
  /** The address of a file's picture, or of its video. */
  thumbnailOf(file: FileRow): string;
  /** The address that a file's name leads to. */
  linkOf?(file: FileRow): string | null;
  /** Without it, nothing can be ticked. */
  tick?(change: TickChange): void;
  volumes: readonly number[];
  events: readonly { number: number; text: string }[];
}
