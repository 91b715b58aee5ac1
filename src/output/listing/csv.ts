import { stringify } from "csv-stringify/sync";
import type { Timestamp } from "../../format/ext/inode.js";
import type { Entry } from "../../rebuild/entry.js";
import { isoSeconds, isoTime, printable } from "../text.js";
import { octal } from "./fields.js";
import type { Listing } from "./source.js";

type Cell = string | number | null | undefined;

const BATCH = 256;
const time = (stamp: Timestamp | null | undefined): Cell => stamp && isoTime(stamp);

const COLUMNS: Record<string, (entry: Entry) => Cell> = {
  volume: ({ volume }) => volume,
  path: ({ path }) => printable(path),
  type: ({ type }) => type,
  size: ({ size }) => size,
  verdict: ({ verdict }) => verdict,
  reasons: ({ reasons }) => reasons.map(({ code }) => code).join(" "),
  deleted: ({ deleted }) => (deleted === null ? null : String(deleted)),
  version: ({ version }) => version,
  inode: ({ inode }) => inode,
  generation: ({ attributes }) => attributes?.generation,
  mode: ({ attributes }) => attributes && octal(attributes.mode),
  uid: ({ attributes }) => attributes?.uid,
  gid: ({ attributes }) => attributes?.gid,
  links: ({ attributes }) => attributes?.links,
  atime: ({ attributes }) => time(attributes?.atime),
  mtime: ({ attributes }) => time(attributes?.mtime),
  ctime: ({ attributes }) => time(attributes?.ctime),
  crtime: ({ attributes }) => time(attributes?.crtime),
  dtime: ({ deletedAt }) => (deletedAt === null ? null : isoSeconds(deletedAt)),
  target: ({ target }) => target && printable(target),
};

/** Where a spreadsheet splits at semicolons, or trims spaces, a formula could start inside a name. */
function defused(cell: Cell): Cell {
  return typeof cell === "string"
    ? cell.replace(/^ (?=\s*[=+@-])|;(?=[\s"]*[=+@-])/g, (text) => (text === " " ? "\\x20" : "\\x3b"))
    : cell;
}

export function* csvLines({ rows }: Listing): Generator<string> {
  const cells = Object.values(COLUMNS);
  const batch: Cell[][] = [Object.keys(COLUMNS)];
  const take = (): string => stringify(batch.splice(0), { escape_formulas: true, eof: false });
  for (const { entry } of rows) {
    if (batch.length === BATCH) yield take();
    batch.push(cells.map((cell) => defused(cell(entry))));
  }
  yield take();
}
