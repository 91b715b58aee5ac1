import { parentPort, workerData } from "node:worker_threads";
import { Ext4carveError } from "../../dist/src/util/errors.js";
import { Random } from "./random.js";
import { TARGETS } from "./targets.js";

Error.stackTraceLimit = 14;
const samples = new Map();

parentPort.on("message", async ({ name, seed, number }) => {
  const [target, sample] = name.split("/");
  if (!samples.has(name)) samples.set(name, await TARGETS[target].load(sample));
  try {
    if (number !== undefined)
      await TARGETS[target].run(samples.get(name), new Random(name, seed, number), workerData.scratch);
    parentPort.postMessage(null);
  } catch (error) {
    parentPort.postMessage(error instanceof Ext4carveError ? null : String(error?.stack ?? error));
  }
});
