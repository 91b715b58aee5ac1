// Where text meets other data. Files start on blocks, so a change exactly between two blocks is the start of a file.
import { HEAD_SIZE } from "../../format/content/detect.js";
import type { Content } from "../../format/content/format.js";
import { isText } from "../../format/content/text.js";
import type { Range } from "../../util/ranges.js";

/** So many random bytes are text less than once in a million. */
export const LEAST_TEXT = 16;

const hasTextAt = (space: Content, start: number, end: number): boolean =>
  isText(space.bytes(start, Math.min(end - start, HEAD_SIZE)));

/** The first block from which some data is text up to its end. Past the end, if its last block is none. */
export function textStart(space: Content, { start, end }: Range, blockSize: number): number {
  let at = Math.ceil(end / blockSize) * blockSize;
  while (at > start && hasTextAt(space, at - blockSize, end)) at -= blockSize;
  return at;
}

/** The block at which data that starts as text ends as something else, or the other way round. Null if there is none. */
export function changeOfKind(space: Content, { start, end }: Range, blockSize: number): number | null {
  let [low, high] = [start, Math.floor((end - LEAST_TEXT) / blockSize) * blockSize];
  if (high <= low) return null;
  const endsAsText = hasTextAt(space, high, end);
  if (hasTextAt(space, low, end) === endsAsText) return null;
  while (high - low > blockSize) {
    const middle = low + Math.floor((high - low) / blockSize / 2) * blockSize;
    if (hasTextAt(space, middle, end) === endsAsText) high = middle;
    else low = middle;
  }
  const isSharp =
    hasTextAt(space, high - LEAST_TEXT, high) !== endsAsText &&
    hasTextAt(space, high, high + LEAST_TEXT) === endsAsText;
  return isSharp ? high : null;
}

/** Whether whole blocks are text that ends with a line. */
export function isWholeText(space: Content, { start, end }: Range): boolean {
  return space.bytes(end - 1, 1)[0] === 0x0a && hasTextAt(space, end - HEAD_SIZE, end) && hasTextAt(space, start, end);
}
