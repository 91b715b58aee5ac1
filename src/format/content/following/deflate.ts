import { constants, inflateRawSync } from "node:zlib";
import { crc32 } from "../../../util/crc.js";
import { isZero } from "../../bytes.js";
import type { Content } from "../format.js";
import type { Inflated } from "../inflate.js";
import { read } from "../walking.js";

/** Foreign bytes mostly break a stream within this many. */
const FIRST_LOOK = 64 * 1024;
/** A stream is inflated in memory, so a larger or denser one is not followed. */
const MAX_OUTPUT = 128 * 2 ** 20;
const MAX_RATIO = 32;

/** Inflates a stream that is known to hold up to `sound`. If it fails, gives the position by which it has. */
export function inflateOn(
  content: Content,
  start: number,
  sound: number,
  spend: (bytes: number) => void,
): Inflated | number {
  for (let look = FIRST_LOOK; ; look *= 4) {
    const wanted = Math.min(MAX_OUTPUT, Math.max(0, sound - start) + look);
    const input = read(content, start, wanted);
    const maxOutputLength = Math.min(MAX_OUTPUT, MAX_RATIO * Math.max(FIRST_LOOK, input.length));
    try {
      const options = { info: true, maxOutputLength, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: FIRST_LOOK };
      // The typings do not know what `info` does to the result.
      const { buffer, engine } = inflateRawSync(input, options) as unknown as {
        buffer: Buffer;
        engine: { bytesWritten: number };
      };
      spend(buffer.length);
      if (engine.bytesWritten < input.length)
        return { end: start + engine.bytesWritten, size: buffer.length, crc: crc32(buffer) };
      // Zeros can decode without end.
      if (input.length < wanted || wanted === MAX_OUTPUT || isZero(input, input.length - FIRST_LOOK / 2))
        return start + input.length;
    } catch (error) {
      // How much came out before an error is not told.
      spend((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? maxOutputLength : input.length);
      return start + input.length - 1;
    }
  }
}
