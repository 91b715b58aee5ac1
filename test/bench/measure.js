import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** One whole process. GNU time gives its peak memory, which Node does not report for a child. */
function runOnce(command, folder) {
  const report = join(folder, "time.txt");
  const started = performance.now();
  const { status, stderr, error } = spawnSync("time", ["-f", "%M", "-o", report, ...command], {
    stdio: ["ignore", "ignore", "pipe"],
    maxBuffer: Infinity,
  });
  const seconds = (performance.now() - started) / 1000;
  if (status !== 0) throw new Error(`${command.join(" ")} failed: ${error ?? stderr}`);
  return { seconds, mebibytes: Number(readFileSync(report, "utf8")) / 1024 };
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * The median time and the highest memory of each contender. They take turns, so that a busy minute on the machine costs
 * all alike. `prepare` runs before each run and `check` after it, off the clock.
 */
export function race(contenders, { folder, runs }) {
  const results = contenders.map(() => []);
  for (let run = 0; run < runs; run++) {
    contenders.forEach(({ command, prepare, check }, index) => {
      prepare();
      results[index].push(runOnce(command, folder));
      check?.();
    });
  }
  return results.map((own) => ({
    seconds: median(own.map(({ seconds }) => seconds)),
    mebibytes: Math.max(...own.map(({ mebibytes }) => mebibytes)),
  }));
}

export function ddCommand(image) {
  return ["dd", `if=${image}`, "of=/dev/null", "bs=256K", "status=none"];
}

export function warm(image) {
  execFileSync("dd", ddCommand(image).slice(1));
}

/** Drops this one file from the page cache. Dirty pages would stay, so they are written first. */
export function evict(image) {
  execFileSync("sync", [image]);
  execFileSync("dd", [`if=${image}`, "iflag=nocache", "count=0", "status=none"]);
}
