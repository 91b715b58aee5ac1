import { availableParallelism } from "node:os";
import type { Piscina } from "piscina";
import { errorCode, Ext4carveError } from "./errors.js";
import { whileNotLoading } from "./native-gate.js";
import { load, tasksFile } from "./packaging.js";

/** More threads than this outrun any disk. */
export function defaultWorkerCount(): number {
  return Math.min(8, availableParallelism());
}

function startThreads(size: number): Piscina {
  return new (load("piscina") as { Piscina: typeof Piscina }).Piscina({
    filename: tasksFile(),
    minThreads: size,
    maxThreads: size,
    // With a task waiting in each thread, none idles while the main thread is busy.
    concurrentTasksPerWorker: 2,
    recordTiming: false,
    // A thread keeps nothing from one task to the next, so a large nursery would only be held and not needed.
    resourceLimits: { maxYoungGenerationSizeMb: 6 },
    // A thread's descriptor of the image is closed when the thread ends.
    trackUnmanagedFds: true,
    // A thread that dies while idle, or whose result comes after it was stopped, must not end the process.
  }).on("error", () => undefined);
}

async function stopThreads(piscina: Piscina | undefined): Promise<void> {
  if (piscina) await whileNotLoading(() => piscina.destroy());
}

let spare: Piscina | undefined;

/** Lets the threads of the next pool of the default size start up while the caller does something else. */
export function startSpareThreads(): void {
  if (defaultWorkerCount() > 1) spare ??= startThreads(defaultWorkerCount());
}

export async function stopSpareThreads(): Promise<void> {
  await stopThreads(takeSpare());
}

function takeSpare(): Piscina | undefined {
  const taken = spare;
  spare = undefined;
  return taken;
}

/** Worker threads, which start with the first task. */
export class Pool {
  #piscina: Piscina | undefined;

  constructor(readonly size: number) {}

  run<Result>(task: unknown): Promise<Result> {
    this.#piscina ??= spare?.maxThreads === this.size ? takeSpare()! : startThreads(this.size);
    return this.#piscina.run(task).catch((error: unknown) => {
      // An error loses its class on the way from a thread.
      const message = error instanceof Error ? error.message : String(error);
      const hasDied = errorCode(error) === "ERR_WORKER_OUT_OF_MEMORY" || message.startsWith("worker exited");
      throw new Ext4carveError(hasDied ? `a worker thread died (${message})` : message);
    }) as Promise<Result>;
  }

  async close(): Promise<void> {
    const piscina = this.#piscina;
    this.#piscina = undefined;
    await stopThreads(piscina);
  }
}

/** Keeps up to `ahead` tasks running, and yields each with its result in the order given. */
export async function* inOrder<Task, Result>(
  tasks: Iterable<Task>,
  ahead: number,
  run: (task: Task) => Promise<Result>,
): AsyncGenerator<[Task, Result]> {
  const running: [Task, Promise<Result>][] = [];
  const oldest = async (): Promise<[Task, Result]> => {
    const [task, result] = running.shift()!;
    return [task, await result];
  };
  for (const task of tasks) {
    const result = run(task);
    // A failure is raised when its turn comes, and must not count as unhandled before that.
    result.catch(() => undefined);
    running.push([task, result]);
    if (running.length >= ahead) yield await oldest();
  }
  while (running.length > 0) yield await oldest();
}
