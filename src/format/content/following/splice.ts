// Finds where one content must give way to another for a CRC-32 to hold, in one pass over both.
import { crc32 } from "../../../util/crc.js";
import { asBuffer } from "../../bytes.js";
import type { Content } from "../format.js";
import { crcOfRange, read } from "../walking.js";
import type { Summed } from "./checkpoint.js";

const POLYNOMIAL = 0xedb88320;
/** The polynomial 1, in the CRC's order of bits. */
const ONE = 0x80000000;

function multiply(first: number, second: number): number {
  let product = 0;
  for (let bit = 31; bit >= 0; bit--) {
    if ((first >>> bit) & 1) product ^= second;
    second = (second >>> 1) ^ (second & 1 ? POLYNOMIAL : 0);
  }
  return product >>> 0;
}

/** The factor by which a difference between two CRCs changes over so many equal bytes. */
function shiftOver(bytes: number): number {
  let factor = ONE;
  for (let square = ONE >>> 8; bytes > 0; bytes = Math.floor(bytes / 2), square = multiply(square, square))
    if (bytes % 2 === 1) factor = multiply(factor, square);
  return factor;
}

/** The last of the cuts `first`, `first + step` and so on up to `last` at which `head` can change to `tail`, or null. */
export function spliceOf(
  head: Content,
  tail: Content,
  sum: Summed,
  { first, last, step }: { first: number; last: number; step: number },
): number | null {
  let headCrc = crcOfRange(head, sum.start, first);
  let tailCrc = headCrc;
  const differences = [0];
  let cut = first;
  for (; cut + step <= last; cut += step) {
    headCrc = crc32(asBuffer(read(head, cut, step)), headCrc);
    tailCrc = crc32(asBuffer(read(tail, cut, step)), tailCrc);
    differences.push(headCrc ^ tailCrc);
  }
  const wanted = (crcOfRange(tail, cut, sum.end, tailCrc) ^ sum.stated(tail)) >>> 0;
  const oneStep = shiftOver(step);
  for (let factor = shiftOver(sum.end - cut); cut >= first; cut -= step, factor = multiply(factor, oneStep))
    if (multiply(differences.pop()!, factor) === wanted) return cut;
  return null;
}
