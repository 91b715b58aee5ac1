import type { Entry } from "../../rebuild/entry.js";
import { totalLength } from "../../util/ranges.js";
import { humanSize, printable } from "../text.js";
import type { Outcome } from "./manifest.js";

/** The suspect and damaged files, for someone who does not read JSON. */
export const DOUBTS_NAME = "not-intact.txt";

export function doubtLine({ verdict, path, reasons, lost, size }: Entry, { output }: Outcome): string {
  const loss = lost.length === 0 ? "" : `${humanSize(totalLength(lost))} of ${humanSize(size ?? 0)} lost: `;
  const why = reasons.map(({ text }) => text).join("; ");
  return `${verdict}  ${printable(output ?? `${path} (not written)`)}\n         ${loss}${why}`;
}
