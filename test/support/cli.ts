import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));

export interface Finished {
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  onStart?: (child: ChildProcess) => void;
}

export async function run(command: string, args: string[], { cwd, env, onStart }: RunOptions = {}): Promise<Finished> {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const finished = Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  onStart?.(child);
  const [stdout, stderr] = await finished;
  return { status: child.exitCode, stdout, stderr };
}

/** Runs the built command, as a user would. */
export function runCli(args: string[], options?: RunOptions): Promise<Finished> {
  return run(process.execPath, [`${PROJECT}bin/ext4carve.js`, ...args], options);
}
