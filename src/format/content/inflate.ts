import { createInflateRaw, inflateRawSync } from "node:zlib";
import { crc32 } from "../../util/crc.js";
import { isZero } from "../bytes.js";
import type { Content } from "./format.js";
import { PIECE, read } from "./walking.js";

export interface Inflated {
  /** Where the compressed bytes end. */
  end: number;
  size: number;
  crc: number;
}

/** `excessive` says nothing of the data, only that checking it costs too much. */
export type Inflation = Inflated | "broken" | "excessive";

const FREE_OUTPUT = 2 ** 30;
/** Decoding stops once the output passes this many times the input, on top of `FREE_OUTPUT`. */
const MAX_RATIO = 200;
/** Growing, so that a tiny member of unknown length costs only a tiny read. */
const SYNC_INPUTS = [2048, 16384, PIECE];
const MAX_SYNC_OUTPUT = 4 * 2 ** 20;
/**
 * Zeros can decode without end, but encoders start a new block long before they have written this many.
 * A longer run counts as broken.
 */
const MAX_ZERO_RUN = 4 * PIECE;

/** Inflates the members of one file, which share one allowance of output. */
export class Inflater {
  private produced = 0;

  constructor(private readonly content: Content) {}

  /** `length` is that of the compressed bytes, if known. */
  async inflate(start: number, length?: number): Promise<Inflation> {
    if (this.isExcessive(start)) return "excessive";
    for (const input of length === undefined ? SYNC_INPUTS : length <= PIECE ? [length] : []) {
      try {
        const options = { info: true, maxOutputLength: MAX_SYNC_OUTPUT };
        // The typings do not know what `info` does to the result.
        const { buffer, engine } = inflateRawSync(read(this.content, start, input), options) as unknown as {
          buffer: Buffer;
          engine: { bytesWritten: number };
        };
        this.produced += buffer.length;
        return { end: start + engine.bytesWritten, size: buffer.length, crc: crc32(buffer) };
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        if (code === "ERR_BUFFER_TOO_LARGE") break;
        if (code !== "Z_BUF_ERROR") return "broken";
      }
    }
    // The stream shows its end by leaving input unused, so it is given one byte more.
    return this.stream(start, Math.min(this.content.size, start + (length ?? Infinity) + 1));
  }

  private isExcessive(position: number): boolean {
    return this.produced > FREE_OUTPUT + MAX_RATIO * position;
  }

  private async stream(start: number, limit: number): Promise<Inflation> {
    const engine = createInflateRaw({ chunkSize: 2 * PIECE });
    let size = 0;
    let crc = 0;
    let wake = (): void => {};
    engine.on("data", (output: Buffer) => {
      size += output.length;
      this.produced += output.length;
      crc = crc32(output, crc);
    });
    const finished = new Promise<boolean>((resolve) => {
      engine.on("end", () => resolve(true));
      engine.on("error", () => {
        resolve(false);
        // A write that fails is never called back.
        wake();
      });
    });
    try {
      let zeros = 0;
      for (let at = start; at < limit; at += PIECE) {
        if (this.isExcessive(at)) return "excessive";
        // A copy, because zlib reads it on another thread while the content may be read again.
        const input = Buffer.from(read(this.content, at, Math.min(PIECE, limit - at)));
        zeros = isZero(input) ? zeros + input.length : 0;
        if (zeros >= MAX_ZERO_RUN) return "broken";
        await new Promise<void>((resolve) => {
          wake = resolve;
          engine.write(input, () => resolve());
        });
        if (engine.errored) return "broken";
        const end = start + engine.bytesWritten;
        if (end < at + input.length) return (await finished) ? { end, size, crc } : "broken";
      }
      return "broken";
    } finally {
      engine.destroy();
    }
  }
}
