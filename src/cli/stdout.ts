import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import { type Line, LineBuffer } from "../output/line-buffer.js";
import { causeOf, Ext4carveError } from "../util/errors.js";

/** Writes to standard output. It waits while the reader is behind, so that memory does not grow. */
export async function emit(chunk: string | Uint8Array, signal: AbortSignal): Promise<void> {
  if (process.stdout.write(chunk)) await setImmediate();
  else await once(process.stdout, "drain", { signal });
  signal.throwIfAborted();
}

/** Writes output that is worthless unless it is whole. A reader that leaves is a failure, and the caller tidies up. */
export function emitWhole(chunk: Uint8Array, signal: AbortSignal): Promise<void> {
  process.stdout.removeAllListeners("error").on("error", () => undefined);
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason as Error);
    signal.addEventListener("abort", stop);
    process.stdout.write(chunk, (error) => {
      signal.removeEventListener("abort", stop);
      if (error) reject(new Ext4carveError(`cannot write to standard output: ${causeOf(error)}`));
      else resolve();
    });
  });
}

export async function printLines(lines: Iterable<Line>, signal: AbortSignal): Promise<void> {
  const buffer = new LineBuffer();
  for (const line of lines) if (buffer.add(line)) await emit(Buffer.from(buffer.take()), signal);
  await emit(buffer.take(), signal);
}
