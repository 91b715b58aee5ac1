// Notes the long stretches of a disk in which carving would find no start and no end of a file.
import { isUniform, isZero } from "../format/bytes.js";
import { HEAD_SIZE, startsFormat } from "../format/content/detect.js";
import { type FindingsBuilder, MIXED_FILL } from "./findings.js";
import { type Kernel, LOOK_BEHIND } from "./kernel.js";

const UNIT = 64 * 1024;
/** Reading through a shorter one costs less than a seek, and listing them all would fill the memory. */
const LEAST_LENGTH = 4 * UNIT;
/** Enough to see a second frame of MP3. One header alone turns up in random data every few megabytes. */
const LONG_HEAD = 4096;

export class QuietAreas {
  #area = { address: 0, length: 0, fill: 0 };

  constructor(
    private readonly kernel: Kernel,
    private readonly found: FindingsBuilder,
  ) {}

  /** Looks at the first `length` bytes of the kernel's window, which starts on a sector. */
  addWindow(address: number, length: number, isBlank: boolean): void {
    for (let at = 0; at + UNIT <= length; at += UNIT) {
      const fill = isBlank ? 0 : this.#fillOf(at);
      if (fill === null) continue;
      if (fill !== this.#area.fill || this.#area.address + this.#area.length !== address + at) {
        this.close();
        this.#area = { address: address + at, length: 0, fill };
      }
      this.#area.length += UNIT;
    }
  }

  /** Null if the unit is not quiet. */
  #fillOf(start: number): number | null {
    const { kernel } = this;
    const bytesAt = (at: number, length: number): Uint8Array =>
      kernel.buffer.subarray(LOOK_BEHIND + at, LOOK_BEHIND + at + length);
    if (isUniform(bytesAt(start, UNIT))) return kernel.buffer[LOOK_BEHIND + start]!;
    const end = start + UNIT;
    for (let at = kernel.findFileEdge(start, end); at < end; at = kernel.findFileEdge(at + HEAD_SIZE, end)) {
      const head = bytesAt(at, HEAD_SIZE);
      if (isZero(head, HEAD_SIZE - 3) || (startsFormat(head) && startsFormat(bytesAt(at, LONG_HEAD)))) return null;
    }
    return MIXED_FILL;
  }

  close(): void {
    if (this.#area.length >= LEAST_LENGTH) this.found.tables.quietAreas.push(this.#area);
  }
}
