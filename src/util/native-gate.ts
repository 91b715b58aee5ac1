// Keeps threads from being stopped while they load a native package, which would abort the whole process.
import { setTimeout } from "node:timers/promises";
import { getEnvironmentData, isMainThread, setEnvironmentData } from "node:worker_threads";

const KEY = "ext4carve native gate";
const [LOADING, STOPPING] = [0, 1];
/** A thread that died while it was loading never says that it is done. */
const MOST_WAITS = 400;

const counts = (getEnvironmentData(KEY) as Int32Array | undefined) ?? new Int32Array(new SharedArrayBuffer(8));
setEnvironmentData(KEY, counts);

export function whileNotStopping<Result>(load: () => Result): Result {
  for (;;) {
    // A thread that is stopped within the count would leave it raised, so it waits outside.
    while (!isMainThread && Atomics.load(counts, STOPPING) > 0) Atomics.wait(counts, STOPPING, 1, 5);
    Atomics.add(counts, LOADING, 1);
    try {
      if (isMainThread || Atomics.load(counts, STOPPING) === 0) return load();
    } finally {
      Atomics.sub(counts, LOADING, 1);
    }
  }
}

export async function whileNotLoading(stop: () => Promise<void>): Promise<void> {
  Atomics.add(counts, STOPPING, 1);
  try {
    for (let waits = 0; waits < MOST_WAITS && Atomics.load(counts, LOADING) > 0; waits++) await setTimeout(5);
    await stop();
  } finally {
    Atomics.sub(counts, STOPPING, 1);
  }
}
