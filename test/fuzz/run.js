// docs/fuzzing.md describes the options.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Sandbox } from "./sandbox.js";
import { TARGETS } from "./targets.js";

const LOAD_SECONDS = 60;

const { values } = parseArgs({
  options: {
    minutes: { type: "string", default: "1" },
    seed: { type: "string", default: String(Date.now() % 1e6) },
    only: { type: "string" },
    case: { type: "string" },
    cases: { type: "string" },
    timeout: { type: "string", default: "5" },
    "no-tools": { type: "boolean", default: false },
  },
});
const { seed } = values;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

for (const name of ["minutes", "case", "cases", "timeout"])
  if (!(Number(values[name] ?? 0) >= 0)) refuse(`--${name} takes a number`);

const isWanted = (name) => values.only?.split(",").some((start) => name.startsWith(start)) ?? true;
const known = Object.entries(TARGETS).map(([target, { share = 1, samples }]) => {
  const names = samples(!values["no-tools"]).map((sample) => `${target}/${sample}`);
  return { target, share, names, cases: 0, faults: 0, spent: 0 };
});
const tallies = known
  .map((tally) => ({ ...tally, names: tally.names.filter(isWanted) }))
  .filter(({ names }) => names.length > 0);
if (tallies.length === 0) refuse(`--only takes the start of any of: ${known.flatMap(({ names }) => names).join(" ")}`);

const scratch = mkdtempSync(join(tmpdir(), "ext4carve-fuzz-"));
const sandbox = new Sandbox(scratch);
const seen = new Set();

async function runCase(tally, name, number) {
  if (!sandbox.loaded.has(name)) {
    const failure = await sandbox.run({ name }, LOAD_SECONDS);
    if (failure) throw new Error(`cannot make the sample ${name}: ${failure}`);
    sandbox.loaded.add(name);
  }
  const started = performance.now();
  const fault = await sandbox.run({ name, seed, number }, Number(values.timeout));
  tally.spent += performance.now() - started;
  tally.cases++;
  if (fault === null) return;
  tally.faults++;
  const place = /dist\/src\/.*/.exec(fault)?.[0] ?? fault.split("\n")[0];
  console.log(`FAULT: npm run fuzz -- --only ${name} --seed ${seed} --case ${number}`);
  console.log(seen.has(place) ? `  again at ${place}` : fault);
  seen.add(place);
}

const next = (tally) => runCase(tally, tally.names[tally.cases % tally.names.length], tally.cases);

console.log(`seed ${seed}`);
const started = Date.now();
let isStopped = false;
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => (isStopped = true));
try {
  if (values.case !== undefined) {
    const [tally] = tallies;
    await runCase(tally, tally.names.find((name) => name === values.only) ?? tally.names[0], Number(values.case));
  } else if (values.cases !== undefined) {
    for (const tally of tallies)
      while (!isStopped && tally.cases < values.cases * tally.names.length) await next(tally);
  } else {
    while (!isStopped && Date.now() - started < values.minutes * 60_000)
      await next(tallies.reduce((a, b) => (a.spent / a.share <= b.spent / b.share ? a : b)));
  }
} finally {
  sandbox.close();
  rmSync(scratch, { recursive: true, force: true });
}
for (const { target, names, cases, faults } of tallies)
  console.log(`${target}: ${names.length} samples, ${cases} cases, ${faults} faults`);
console.log(
  `${((Date.now() - started) / 60_000).toFixed(1)} minutes, ${(sandbox.seconds / 60).toFixed(1)} of processor time`,
);
process.exitCode = tallies.some(({ faults }) => faults > 0) ? 1 : 0;
