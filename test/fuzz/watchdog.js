// The process in which cases run: a thread does the work, and this one watches it.
import { Session } from "node:inspector";
import { Worker } from "node:worker_threads";

const HEAP_MB = 512;
/** Buffers lie outside the heap. */
const RESIDENT_MB = 1200;
/** For a case that waits for ever and uses no processor. */
const WALL_SECONDS = 120;

/** Processor time, so that a busy machine makes no false faults. */
function secondsUsed() {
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
  });
}

const worker = new Worker(new URL("./worker.js", import.meta.url), {
  workerData: { scratch: process.argv[2] },
  resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
});
let timer;
let reported = 0;

function report(fault, isSpent = false) {
  clearInterval(timer);
  const used = secondsUsed();
  process.send({ fault, isSpent, seconds: used - reported });
  reported = used;
}

async function giveUp(reason) {
  clearInterval(timer);
  worker.removeAllListeners("message");
  report(reason + (await stackOfWorker()), true);
}

worker.on("message", report);
worker.on("error", (error) => report(String(error?.stack ?? error), true));
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
// Ctrl-C reaches the whole group, and the runner ends this process when the case is over.
process.on("SIGINT", () => undefined);
process.on("message", ({ order, seconds }) => {
  const [used, started] = [secondsUsed(), Date.now()];
  timer = setInterval(() => {
    if (process.memoryUsage.rss() > RESIDENT_MB * 2 ** 20) giveUp("runaway memory");
    else if (secondsUsed() - used > seconds || Date.now() - started > WALL_SECONDS * 1000) giveUp(`over ${seconds} s`);
  }, 100);
  worker.postMessage(order);
});
