import { setImmediate } from "node:timers/promises";
import { isZero } from "../../format/bytes.js";
import type { Image } from "../../image/image.js";
import type { Range } from "../../util/ranges.js";

const CHUNK = 2 ** 20;
/** Data with fewer zeros than this between it is one finding. No less than a chunk, which is never split. */
const JOIN = CHUNK;
const STRIDE = 512;
const PAUSE_EVERY_MS = 50;

/** From the first byte that is not zero to the last. */
function trim(bytes: Buffer): Range | null {
  if (isZero(bytes)) return null;
  let [start, end] = [0, bytes.length];
  while (isZero(bytes, start, start + STRIDE)) start += STRIDE;
  while (bytes[start] === 0) start++;
  while (end > STRIDE && isZero(bytes, end - STRIDE, end)) end -= STRIDE;
  while (bytes[end - 1] === 0) end--;
  return { start, end };
}

/** Finds what is not zeros, through one buffer. */
export class DataReader {
  readonly #buffer = Buffer.allocUnsafe(CHUNK);
  #pausedAt = performance.now();

  constructor(
    private readonly image: Image,
    private readonly signal?: AbortSignal,
  ) {}

  /** Reads are synchronous, so an interrupt gets through only here. */
  async pause(): Promise<void> {
    if (performance.now() - this.#pausedAt < PAUSE_EVERY_MS) return;
    await setImmediate();
    this.signal?.throwIfAborted();
    this.#pausedAt = performance.now();
  }

  async *dataIn(range: Range): AsyncGenerator<Range> {
    const end = Math.min(range.end, this.image.boundsAt(range.start).end);
    let open: Range | null = null;
    for (let at = range.start; at < end; at += CHUNK) {
      // For a small range, asking costs as much as reading.
      if (end - at > CHUNK / 16) at = Math.max(at, this.image.nextData(at));
      if (at >= end) break;
      await this.pause();
      const bytes = this.#buffer.subarray(0, Math.min(CHUNK, end - at));
      this.image.read(bytes, at);
      const data = trim(bytes);
      if (!data) continue;
      if (open && at + data.start - open.end < JOIN) open.end = at + data.end;
      else {
        if (open) yield open;
        open = { start: at + data.start, end: at + data.end };
      }
    }
    if (open) yield open;
  }
}
