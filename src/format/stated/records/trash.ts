// The record that freedesktop.org's trash keeps of where a file was.
import type { Content } from "../../content/format.js";
import { read } from "../../content/walking.js";
import type { Statements } from "../statements.js";
import { baseName, decode, MAX_PATH, unescapeUri } from "../strings.js";
import { parseTimes } from "../times.js";

/** The record's own time is that of the deletion. */
export function trashStatements(content: Content): Statements {
  const text = decode(read(content, 0, 4 * MAX_PATH));
  const path = unescapeUri(/^Path=(.+)$/m.exec(text)?.[1] ?? "");
  if (!baseName(path)) return {};
  return {
    ...parseTimes(/^DeletionDate=(.+)$/m.exec(text)?.[1]),
    name: `${baseName(path)}.trashinfo`,
    records: [{ source: "trash", path }],
  };
}
