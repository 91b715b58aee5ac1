// Recovers volumes that mke2fs made with random options, after zeroing their superblocks.
//   node test/sweep/run.js [--count N] [--seed S] [--only K[,K...]] [--bare] [--keep]
// --bare zeroes the group descriptors too, so that the layout has to be worked out from the inodes.
// --count counts the option sets that e2fsprogs accepts. --keep leaves each case's image, tree and output behind.
import { parseArgs } from "node:util";
import { Disk } from "../../dist/src/index.js";
import { runCase } from "./case.js";
import { hasTools } from "./image.js";

const { values } = parseArgs({
  options: {
    count: { type: "string", default: "200" },
    seed: { type: "string", default: "1" },
    only: { type: "string" },
    bare: { type: "boolean", default: false },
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
    const detail = alike[0].detail.replace(/x{20,}/, "x…");
    console.log(`    ${kind}: ${detail}${alike.length > 1 ? ` and ${alike.length - 1} more` : ""}`);
  }
}

if (![count, ...(only ?? [])].every((number) => Number.isInteger(number) && number >= 0))
  stop("--count and --only take whole numbers.");
if (!hasTools()) stop("The sweep needs e2fsprogs.");

const failed = [];
let [valid, invalid] = [0, 0];
for (let step = 0; only ? step < only.length : valid < count; step++) {
  const index = only?.[step] ?? step;
  const result = await runCase(Disk, values.seed, index, values);
  if (result.invalid) invalid++;
  else valid++;
  if (result.faults.length > 0) failed.push(index);
  const outcome = result.invalid ? `invalid (${result.invalid})` : result.faults.length > 0 ? "FAILED" : "passed";
  if (only || values.keep || outcome === "FAILED") console.log(`${index} ${outcome}: ${result.options}`);
  printFaults(result.faults);
  if (values.keep) console.log(`    kept in ${result.folder}`);
  if (valid === 0 && invalid >= 50) stop(`e2fsprogs accepts no option set: ${result.invalid}`);
}
console.log(`Seed ${values.seed}: ${valid - failed.length} of ${valid} passed, and e2fsprogs refused ${invalid} more.`);
if (failed.length > 0)
  console.log(`Run the failures again with ${values.bare ? "--bare " : ""}--seed ${values.seed} --only ${failed}`);
process.exitCode = failed.length > 0 ? 1 : 0;
