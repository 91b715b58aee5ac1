import type { Image } from "../image/image.js";
import { mergeRanges } from "../util/ranges.js";
import type { Entry } from "./entry.js";
import { addReason, verdictOf } from "./reasons.js";

/** Records the parts of a file that lie in sectors which could not be read, or which a rescue copy lacks. */
export function markUnreadable(entry: Entry, image: Image): void {
  for (const { offset, length, address } of entry.runs) {
    const missing = image.missingIn(address, address + length);
    if (missing.length === 0) continue;
    entry.lost = mergeRanges([
      ...entry.lost,
      ...missing.map(({ start, end }) => ({ start: start + offset - address, end: end + offset - address })),
    ]);
    addReason(entry.reasons, "unreadable");
    entry.verdict = verdictOf(entry.reasons);
  }
}
