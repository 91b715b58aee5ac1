import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Finished, PROJECT, run } from "./cli.js";
import { scratch } from "./corpus.js";

/** Runs the built command after some CommonJS, which each of its threads runs too. */
export function runCliAfter(script: string, args: string[]): Promise<Finished> {
  const hook = join(scratch(), "hook.cjs");
  writeFileSync(hook, script);
  return run(process.execPath, ["--require", hook, `${PROJECT}bin/ext4carve.js`, ...args]);
}
