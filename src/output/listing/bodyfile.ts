import type { Attributes, Entry } from "../../rebuild/entry.js";
import type { InodeCopy } from "../../rebuild/rebuilt-volume.js";
import { volumeFolder } from "../plan.js";
import { printable } from "../text.js";
import { permissions, typeLetter } from "./fields.js";
import type { Listing } from "./source.js";

type Known = Pick<Attributes, "mode" | "uid" | "gid" | "links" | "atime" | "mtime" | "ctime" | "crtime">;

/** mactime decodes %XX, so that would bring a newline or an escape sequence back. It serves only for % itself. */
function field(text: string): string {
  return printable(text).replaceAll("%", "%25").replaceAll("|", "\\x7c");
}

function times(known: Known | null): string {
  return known
    ? `${known.atime.seconds}|${known.mtime.seconds}|${known.ctime.seconds}|${known.crtime?.seconds ?? 0}`
    : "0|0|0|0";
}

/** To the nanosecond. A deletion is an event of its own, even where times are too coarse to show it. */
function stateKey({ atime, mtime, ctime, crtime, links }: Known): string {
  return JSON.stringify([atime, mtime, ctime, crtime, links === 0]);
}

function line(name: string, { inode, type }: Entry, known: Known | null, size: number | null): string {
  const mode = `${typeLetter(type)}/${typeLetter(type)}${permissions(known?.mode ?? 0)}`;
  return `0|${name}|${inode ?? 0}|${mode}|${known?.uid ?? 0}|${known?.gid ?? 0}|${size ?? 0}|${times(known)}`;
}

/** mactime keeps one size and mode for each name, so each state needs a name of its own. */
function origin({ transaction, foundIn, address }: InodeCopy): string {
  return transaction
    ? `journal transaction ${transaction.sequence}`
    : foundIn === "table"
      ? "inode table"
      : `copy at ${address}`;
}

/** The Sleuth Kit's format 3: MD5|name|inode|mode|UID|GID|size|atime|mtime|ctime|crtime. */
export function* bodyfileLines({ rows, hasSeveralVolumes }: Listing): Generator<string> {
  for (const { entry, node, volume } of rows) {
    const { attributes, version, target } = entry;
    const name =
      (hasSeveralVolumes ? volumeFolder(entry.volume) : "") +
      field(`/${entry.path}${target === null ? "" : ` -> ${target}`}`) +
      (version !== null
        ? ` (version ${version})`
        : entry.uniquePath === entry.path
          ? ""
          : ` (inode ${entry.inode ?? 0})`) +
      (entry.deleted ? " (deleted)" : "");
    yield line(name, entry, attributes, entry.size);
    const { life } = node;
    if (!life || version !== null) continue;
    const seen = new Set([attributes && stateKey(attributes)]);
    for (const copy of volume.copiesOf(life)) {
      const { inode } = copy;
      const key = stateKey(inode);
      if (seen.has(key)) continue;
      seen.add(key);
      yield line(
        `${name} (${inode.links === 0 ? "deletion" : "earlier state"}, ${origin(copy)})`,
        entry,
        inode,
        inode.size,
      );
    }
  }
}
