import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import { LineBuffer } from "../output/line-writer.js";

/** Waits while the reader is behind, so that memory does not grow with the output. */
export async function emit(chunk: string | Uint8Array, signal: AbortSignal): Promise<void> {
  if (process.stdout.write(chunk)) await setImmediate();
  else await once(process.stdout, "drain", { signal });
  signal.throwIfAborted();
}

export async function printLines(lines: Iterable<string>, signal: AbortSignal): Promise<void> {
  const buffer = new LineBuffer();
  for (const line of lines) if (buffer.add(line)) await emit(buffer.take(), signal);
  await emit(buffer.take(), signal);
}
