import { modifiedAt, volumeFolder } from "../plan.js";
import { humanSize, isoSeconds, printable } from "../text.js";
import { nameEnding, permissions, stateText, typeLetter } from "./fields.js";
import type { Listing } from "./source.js";

/** The widths are fixed, so that no row need be kept. */
function line(
  mode: string,
  inode: string,
  size: string,
  time: string,
  state: string,
  verdict: string,
  path: string,
): string {
  return `${mode.padEnd(10)} ${inode.padStart(9)} ${size.padStart(10)}  ${time.padEnd(16)}  ${state.padEnd(7)}  ${verdict.padEnd(9)}  ${path}`;
}

export function* tableLines({ rows, hasSeveralVolumes }: Listing): Generator<string> {
  yield line("Mode", "Inode", "Size", "Modified (UTC)", "State", "Verdict", "Path");
  for (const { entry } of rows) {
    const { attributes, type, size } = entry;
    const modified = modifiedAt(entry);
    yield line(
      (type === "file" ? "-" : type === "unknown" ? "?" : typeLetter(type)) +
        (attributes ? permissions(attributes.mode) : "?????????"),
      String(entry.inode ?? "-"),
      size === null || type === "directory" ? "-" : humanSize(size),
      modified === null ? "-" : isoSeconds(modified).slice(0, 16).replace("T", " "),
      entry.version !== null ? "earlier" : stateText(entry),
      entry.verdict,
      (hasSeveralVolumes ? `${volumeFolder(entry.volume)}/` : "") + printable(entry.uniquePath) + nameEnding(entry),
    );
  }
}
