import { fork } from "node:child_process";

/** Runs cases in another process. A thread that is stuck cannot always be ended, but a process can. */
export class Sandbox {
  #child;
  /** Of processor time. */
  seconds = 0;
  /** The samples that the present process has made. */
  loaded = new Set();

  constructor(scratch) {
    this.scratch = scratch;
  }

  /** Null, or the description of a fault. */
  async run(order, limit) {
    const child = (this.#child ??= fork(new URL("./watchdog.js", import.meta.url), [this.scratch]));
    const {
      fault,
      isSpent,
      seconds = 0,
    } = await new Promise((resolve) => {
      child.removeAllListeners("exit").once("message", resolve);
      child.once("exit", (code, signal) => resolve({ fault: `ended with ${signal ?? code}`, isSpent: true }));
      child.send({ order, seconds: limit });
    });
    this.seconds += seconds;
    if (isSpent) this.close();
    return fault;
  }

  close() {
    this.#child?.kill("SIGKILL");
    this.#child = undefined;
    this.loaded.clear();
  }
}
