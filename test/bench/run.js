// Measures ext4carve beside dd and debugfs, counts what it reads, and prints Markdown tables.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { GROUPS } from "./rows.js";
import { Store } from "./store.js";
import { tables } from "./tables.js";

const NAMES = GROUPS.flatMap(Object.keys);
const USAGE = `npm run bench -- [options]
  --only A,B   Some of ${NAMES.join(", ")}
  --scale X    Multiply sizes and file counts (default 1, which needs about 14 GiB free)
  --runs N     Runs to take the median time of (default 5). Reads are counted once
  --cache DIR  Where to make the disks. On tmpfs the cache is never cold
  --keep       Keep the disks, for later runs to use (about 40 GiB for all)`;

const { values } = parseArgs({
  options: {
    only: { type: "string", default: NAMES.join() },
    scale: { type: "string", default: "1" },
    runs: { type: "string", default: "5" },
    cache: { type: "string", default: join(tmpdir(), "ext4carve-bench") },
    keep: { type: "boolean" },
    help: { type: "boolean" },
  },
});
const [only, scale, runs] = [values.only.split(","), Number(values.scale), Number(values.runs)];
const isValid = only.every((name) => NAMES.includes(name)) && scale > 0 && Number.isInteger(runs) && runs > 0;
if (values.help || !isValid) {
  console.error(USAGE);
  process.exit(values.help ? 0 : 2);
}

// Only root has e2fsprogs on the path.
process.env.PATH += ":/usr/sbin:/sbin";
// Ctrl-C ends the running child, whose failure then lets the disks be deleted.
process.on("SIGINT", () => {});
mkdirSync(values.cache, { recursive: true });

const store = new Store(values.cache, scale);
const results = [];
try {
  for (const group of GROUPS) {
    for (const name of Object.keys(group).filter((name) => only.includes(name))) {
      const folder = mkdtempSync(join(values.cache, `${name}-`));
      const started = performance.now();
      try {
        results.push(group[name]({ store, folder, runs }));
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
      console.error(`${name} took ${((performance.now() - started) / 1000).toFixed(0)} s`);
    }
    if (!values.keep) store.clear();
  }
} finally {
  if (!values.keep) store.clear();
  const memory = `${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  console.log(
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, Node ${process.version}. Median of ${runs}.\n`,
  );
  console.log(tables(results));
}
