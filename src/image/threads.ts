import { setImmediate } from "node:timers/promises";
import { inOrder, Pool } from "../util/pool.js";
import type { Range } from "../util/ranges.js";
import type { Image, InterruptedMove } from "./image.js";
import type { ImageLocation } from "./open.js";

/** Work on an image that a worker thread can do. workers/tasks.ts lists each kind by its name. */
export interface Work<Task, Result> {
  name: string;
  run(image: Image, task: Task): Result | Promise<Result>;
}

export interface Request {
  work: string;
  task: unknown;
  location: ImageLocation;
  moves: readonly InterruptedMove[];
  /** The read errors that are known so far. */
  failed: readonly Range[];
}

export interface Reply {
  result: unknown;
  failed: Range[];
}

/** Shares work on one image among threads. Every thread learns of the bad sectors that another has met. */
export class Threads {
  readonly #pool: Pool;

  constructor(
    readonly image: Image,
    private readonly location: ImageLocation | null,
    size: number | Pool,
  ) {
    this.#pool = size instanceof Pool ? size : new Pool(size);
  }

  /** The same threads, for another view of the same disk. */
  over(image: Image): Threads {
    return new Threads(image, this.location && { ...this.location, storage: image.storage }, this.#pool);
  }

  /** Yields each task with its result, in the order given. `isSmall` work is not worth starting threads for. */
  map<Task, Result>(work: Work<Task, Result>, tasks: Iterable<Task>, isSmall = false): AsyncGenerator<[Task, Result]> {
    const { image, location } = this;
    if (location === null || this.#pool.size === 1 || isSmall) {
      return inOrder(tasks, 1, async (task) => {
        // Lets a signal in.
        await setImmediate();
        return work.run(image, task);
      });
    }
    return inOrder(tasks, 4 * this.#pool.size, async (task) => {
      const request: Request = { work: work.name, task, location, moves: image.moves, failed: image.disk.failed };
      const { result, failed } = await this.#pool.run<Reply>(request);
      image.disk.learn(failed);
      // Node hands over up to a thousand results in a row before it looks for a signal.
      await setImmediate();
      return result as Result;
    });
  }

  close(): Promise<void> {
    return this.#pool.close();
  }
}
