import type { Image } from "../../image/image.js";
import { mergeRanges, type Range } from "../../util/ranges.js";
import type { Entry } from "../entry.js";
import { addReason, verdictOf } from "../reasons.js";

/** Records the parts of a file that lie in sectors which could not be read, or which a rescue copy lacks. */
export function markUnreadable(entry: Entry, image: Image): void {
  const lost: Range[] = [];
  for (const { offset, length, address } of entry.runs) {
    for (const { start, end } of image.missingIn(address, address + length))
      lost.push({ start: start + offset - address, end: end + offset - address });
  }
  if (lost.length === 0) return;
  entry.lost = mergeRanges(entry.lost.concat(lost));
  addReason(entry.reasons, "unreadable");
  entry.verdict = verdictOf(entry.reasons);
}
