// Running one attempt on one core, within the time limit.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../corpus/lib/disk.js";
import { IMAGE, OUT } from "./tools.js";

/** In processor time, so that a busy machine does not change the results. The clock only catches a tool that waits. */
export const LIMIT_SECONDS = 20;
const CLOCK_SECONDS = 180;
const LIMITS = ["prlimit", `--cpu=${LIMIT_SECONDS}:${LIMIT_SECONDS + 1}`, "--core=0"];
const CORE = readFileSync("/proc/self/status", "utf8").match(/Cpus_allowed_list:.*?(\d+)\n/)[1];

export function copyDisk(from, to) {
  run("cp", ["--sparse=always", from, to]);
}

/** A failing status is no mishap: e2fsck gives one whenever it repairs something. */
export function attempt(commands, image, folder) {
  mkdirSync(join(folder, OUT), { recursive: true });
  copyDisk(image, join(folder, IMAGE));
  const start = performance.now();
  let mishap;
  for (const command of commands) {
    const { error, signal } = spawnSync("taskset", ["-c", CORE, ...LIMITS, ...command], {
      cwd: folder,
      // PhotoRec reads settings from the home folder.
      env: { ...process.env, HOME: folder },
      stdio: "ignore",
      timeout: CLOCK_SECONDS * 1000,
      killSignal: "SIGKILL",
    });
    if (error?.code === "ETIMEDOUT" || signal === "SIGXCPU" || signal === "SIGKILL") mishap = "time-out";
    else if (error) throw error;
    else if (signal) mishap = "crash";
  }
  return { mishap, seconds: (performance.now() - start) / 1000 };
}
