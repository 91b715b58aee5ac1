// Measures ext4carve beside dd and debugfs, and prints a Markdown table.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { GROUPS } from "./rows.js";

const NAMES = GROUPS.flatMap(Object.keys);
const USAGE = `npm run bench -- [options]
  --only A,B   Some of ${NAMES.join(", ")}
  --scale X    Multiply sizes and file counts (default 1, which needs about 14 GiB free)
  --runs N     Runs to take the median of (default 5)
  --cache DIR  Where to make the disks. On tmpfs the cache is never cold
  --keep       Do not delete the disks`;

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

const memory = `${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, Node ${process.version}. Median of ${runs}.\n`,
);
console.log("| Work | Time | Against | Its time | Ratio | Peak RSS |\n|---|--:|---|--:|--:|--:|");
for (const group of GROUPS) {
  const names = Object.keys(group).filter((name) => only.includes(name));
  if (names.length === 0) continue;
  const settings = { folder: mkdtempSync(join(values.cache, `${names[0]}-`)), scale, runs, shared: {} };
  try {
    for (const name of names) {
      const { work, against, ours, peer } = group[name](settings);
      const [time, peerTime] = [ours, peer].map(({ seconds }) => `${seconds.toFixed(2)} s`);
      const ratio = (ours.seconds / peer.seconds).toFixed(2);
      console.log(`| ${work} | ${time} | ${against} | ${peerTime} | ${ratio} | ${ours.mebibytes.toFixed(0)} MiB |`);
    }
  } finally {
    if (values.keep) console.error(`Kept ${settings.folder}`);
    else rmSync(settings.folder, { recursive: true, force: true });
  }
}
