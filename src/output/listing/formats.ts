// The formats that `ls` can print.
import type { Line } from "../line-buffer.js";
import { manifestLine, NOT_WRITTEN } from "../records/manifest.js";
import type { Listing } from "./source.js";

type Format = (listing: Listing) => Iterable<Line>;

function* jsonLines({ rows, image }: Listing): Generator<Line> {
  for (const { entry } of rows) yield manifestLine(entry, NOT_WRITTEN, image);
}

/** Each is loaded when it is asked for, to keep the start of every command quick. */
export const FORMATS = {
  table: async () => (await import("./table.js")).tableLines,
  tree: async () => (await import("./tree.js")).treeLines,
  jsonl: () => Promise.resolve(jsonLines),
  csv: async () => (await import("./csv.js")).csvLines,
  bodyfile: async () => (await import("./bodyfile.js")).bodyfileLines,
  dfxml: async () => (await import("./dfxml.js")).dfxmlLines,
} satisfies Record<string, () => Promise<Format>>;

export const FORMAT_NAMES = Object.keys(FORMATS) as (keyof typeof FORMATS)[];
