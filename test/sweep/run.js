// Recovers volumes that mke2fs made with random options, after zeroing their superblocks.
//   node test/sweep/run.js [--count N] [--seed S] [--only K[,K...]] [--bare | --histories] [--keep]
// --bare zeroes the group descriptors too, so that the layout has to be worked out from the inodes.
// --histories gives each volume a random life instead, and compares with the kernel's mount.
// --count counts the valid cases. --keep leaves each case's image, tree and output behind.
import { setImmediate as turn } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Disk } from "../../dist/src/index.js";
import { runCase } from "./case.js";
import { runHistory } from "./histories/case.js";
import { obstacle } from "./histories/mounts.js";
import { hasTools } from "./image.js";

const { values } = parseArgs({
  options: {
    count: { type: "string", default: "200" },
    seed: { type: "string", default: "1" },
    only: { type: "string" },
    bare: { type: "boolean", default: false },
    histories: { type: "boolean", default: false },
    keep: { type: "boolean", default: false },
  },
});
const only = values.only?.split(",").map(Number);
const count = Number(values.count);

function stop(message) {
  console.error(message);
  process.exit(2);
}

function printFaults(faults) {
  for (const kind of new Set(faults.map((fault) => fault.kind))) {
    const alike = faults.filter((fault) => fault.kind === kind);
    const detail = alike[0].detail.replace(/(.)\1{19,}/g, "$1…");
    console.log(`    ${kind}: ${detail}${alike.length > 1 ? ` and ${alike.length - 1} more` : ""}`);
  }
}

if (![count, ...(only ?? [])].every((number) => Number.isInteger(number) && number >= 0))
  stop("--count and --only take whole numbers.");
if (values.bare && values.histories) stop("--bare does not go with --histories.");
if (values.histories && obstacle()) {
  console.log(`Skipped the histories: ${obstacle()}.`);
  process.exit(0);
}
if (!hasTools()) stop("The sweep needs e2fsprogs.");

// A signal waits for the end of the case, by when nothing is mounted.
let isInterrupted = false;
if (values.histories)
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => (isInterrupted = true));

const failed = [];
let [valid, invalid] = [0, 0];
for (let step = 0; only ? step < only.length : valid < count; step++) {
  const index = only?.[step] ?? step;
  const result = await (values.histories ? runHistory : runCase)(Disk, values.seed, index, values);
  await turn();
  if (isInterrupted) process.exit(130);
  if (result.invalid) invalid++;
  else valid++;
  if (result.faults.length > 0) failed.push(index);
  const outcome = result.invalid ? `invalid (${result.invalid})` : result.faults.length > 0 ? "FAILED" : "passed";
  if (only || values.keep || outcome === "FAILED") console.log(`${index} ${outcome}: ${result.options}`);
  printFaults(result.faults);
  if (values.keep) console.log(`    kept in ${result.folder}`);
  if (valid === 0 && invalid >= 50) stop(`No case is valid: ${result.invalid}`);
}
console.log(`Seed ${values.seed}: ${valid - failed.length} of ${valid} passed, and ${invalid} more were invalid.`);
const mode = values.histories ? "--histories " : values.bare ? "--bare " : "";
if (failed.length > 0) console.log(`Run the failures again with ${mode}--seed ${values.seed} --only ${failed}`);
process.exitCode = failed.length > 0 ? 1 : 0;
