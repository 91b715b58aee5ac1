import { once } from "node:events";
import { setImmediate } from "node:timers/promises";

const FLUSH_AT = 64 * 1024;

/** Waits while the reader is behind, so that memory does not grow with the output. */
export async function emit(chunk: string | Uint8Array, signal: AbortSignal): Promise<void> {
  if (process.stdout.write(chunk)) await setImmediate();
  else await once(process.stdout, "drain", { signal });
  signal.throwIfAborted();
}

export async function printLines(lines: Iterable<string>, signal: AbortSignal): Promise<void> {
  let pending = "";
  for (const line of lines) {
    pending += `${line}\n`;
    if (pending.length < FLUSH_AT) continue;
    await emit(pending, signal);
    pending = "";
  }
  await emit(pending, signal);
}
