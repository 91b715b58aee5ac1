import { Session } from "node:inspector";
import { Worker } from "node:worker_threads";

const HEAP_MB = 512;
/** Buffers lie outside the heap. */
const RESIDENT_MB = 1200;
/** For a case that waits for ever and uses no processor. */
const WALL_SECONDS = 120;

/** Processor time, so that a busy machine makes no false faults. */
export function secondsUsed() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Where the worker is now. A hang leaves no stack of its own. */
function stackOfWorker() {
  const session = new Session();
  session.connect();
  return new Promise((resolve) => {
    const scripts = new Map();
    setTimeout(resolve, 5000, "").unref();
    session.on("NodeWorker.attachedToWorker", ({ params: { sessionId } }) => {
      for (const [id, method] of ["Debugger.enable", "Debugger.pause"].entries())
        session.post("NodeWorker.sendMessageToWorker", { sessionId, message: JSON.stringify({ id, method }) });
    });
    session.on("NodeWorker.receivedMessageFromWorker", ({ params: { message } }) => {
      const { method, params } = JSON.parse(message);
      if (method === "Debugger.scriptParsed") scripts.set(params.scriptId, params.url);
      if (method !== "Debugger.paused") return;
      const line = ({ functionName, location }) =>
        `\n    at ${functionName} (${scripts.get(location.scriptId)}:${location.lineNumber + 1})`;
      resolve(params.callFrames.slice(0, 14).map(line).join(""));
    });
    session.post("NodeWorker.enable", { waitForDebuggerOnStart: false });
  }).finally(() => session.disconnect());
}

/** Runs cases in a thread, which is replaced when one hangs or takes too much memory. */
export class Watchdog {
  #worker;

  constructor(scratch) {
    this.scratch = scratch;
  }

  /** Null, or the description of a fault. */
  async run(order, seconds) {
    const worker = (this.#worker ??= new Worker(new URL("./worker.js", import.meta.url), {
      workerData: { scratch: this.scratch },
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    }));
    const [used, started] = [secondsUsed(), Date.now()];
    let timer;
    const { fault, isStuck, isDead } = await new Promise((resolve) => {
      worker.removeAllListeners("message").removeAllListeners("error");
      worker.on("message", (fault) => resolve({ fault }));
      worker.on("error", (error) => resolve({ fault: String(error?.stack ?? error), isDead: true }));
      timer = setInterval(() => {
        if (process.memoryUsage.rss() > RESIDENT_MB * 2 ** 20) resolve({ fault: "runaway memory", isStuck: true });
        if (secondsUsed() - used > seconds || Date.now() - started > WALL_SECONDS * 1000)
          resolve({ fault: `over ${seconds} s`, isStuck: true });
      }, 100);
      worker.postMessage(order);
    });
    clearInterval(timer);
    const stack = isStuck ? await stackOfWorker() : "";
    if (isStuck || isDead) await this.close();
    return fault === null ? null : fault + stack;
  }

  async close() {
    await this.#worker?.terminate();
    this.#worker = undefined;
  }
}
