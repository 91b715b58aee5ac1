import type { Range } from "../../util/ranges.js";
import { isZero } from "../bytes.js";
import type { Device } from "./foreign.js";
import { expectSound, MIB } from "./tally.js";

/** Reports the set bits, lowest first, of a bitmap of `count` bits that is stored in `pieces`. */
export function eachSetRun(
  device: Device,
  pieces: Iterable<Range>,
  count: number,
  report: (first: number, length: number) => void,
): void {
  let done = 0;
  for (const { start, end } of pieces) {
    for (let position = start; position < end && done < count; position += MIB) {
      const length = Math.min(MIB, end - position, Math.ceil((count - done) / 8));
      expectSound(position >= 0 && position + length <= device.size);
      const bytes = device.bytes(position, length);
      const bits = Math.min(length * 8, count - done);
      if (!isZero(bytes)) eachRunOfPiece(bytes, bits, (first, run) => report(done + first, run));
      done += bits;
    }
    if (done >= count) return;
  }
  expectSound(done >= count);
}

function eachRunOfPiece(bytes: Uint8Array, bits: number, report: (first: number, length: number) => void): void {
  let first = -1;
  for (let bit = 0; bit < bits; bit += 8) {
    const byte = bytes[bit / 8]!;
    if (byte === (first < 0 ? 0 : 0xff)) continue;
    for (let shift = 0; shift < 8 && bit + shift < bits; shift++) {
      if ((byte >> shift) & 1) {
        if (first < 0) first = bit + shift;
      } else if (first >= 0) {
        report(first, bit + shift - first);
        first = -1;
      }
    }
  }
  if (first >= 0) report(first, bits - first);
}
