// Reads the kernel's small text files. Any of them may be absent or forbidden, and that should not stop a recovery.
import { readdirSync, readFileSync } from "node:fs";
import { attempt } from "../../util/attempt.js";

export function namesIn(folder: string): string[] {
  return attempt(() => readdirSync(folder)) ?? [];
}

export function textOf(path: string): string | undefined {
  return attempt(() => readFileSync(path, "utf8").replace(/\n$/, ""));
}
