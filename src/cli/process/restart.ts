// Node fixes the size of its heap when it starts. For a larger one, the command runs again as a child of this process.
import type { StdioOptions } from "node:child_process";
import { once } from "node:events";
import { fstatSync } from "node:fs";
import { constants } from "node:os";
import { attempt } from "../../util/attempt.js";
import { programWords } from "../../util/packaging.js";

/** In the child's environment. Another program that starts the command with a channel is not such a parent. */
const RESTARTED = "EXT4CARVE_RESTARTED";
const INTERRUPT = "interrupt";

/** The standard streams and the descriptors that the arguments name, as the shell's `<(...)` does, and then a channel. */
function descriptorsFor(args: readonly string[]): StdioOptions {
  const named = args
    .map((word) => Number(/(?:^|=)\/(?:dev|proc\/self)\/fd\/(\d+)/.exec(word)?.[1]))
    .filter((fd) => attempt(() => fstatSync(fd)));
  const length = Math.max(2, ...named) + 1;
  return [...Array.from({ length }, (_, fd) => (fd <= 2 || named.includes(fd) ? fd : "ignore")), "ipc"];
}

/** Runs the command with a heap of this many bytes, and returns its exit status. Undefined if it cannot be started. */
export async function restart(args: readonly string[], heap: number, signal: AbortSignal): Promise<number | undefined> {
  const { spawn } = process.getBuiltinModule("node:child_process");
  const [program, ...script] = programWords();
  const options = `${process.env.NODE_OPTIONS ?? ""} --max-old-space-size=${Math.floor(heap / 2 ** 20)}`;
  const env = { ...process.env, NODE_OPTIONS: options.trim(), [RESTARTED]: "1" };
  const child = attempt(() => spawn(program!, [...script, ...args], { env, stdio: descriptorsFor(args) }));
  if (child?.pid === undefined) return void child?.on("error", () => undefined);

  // Ctrl-C reaches both processes. Passed on as a signal it would count twice, and on Windows it would kill.
  const interrupt = (): void => void child.send(INTERRUPT, () => undefined);
  if (signal.aborted) interrupt();
  signal.addEventListener("abort", interrupt);
  await once(child, "exit");
  if (child.signalCode === null) return child.exitCode!;
  // The shell says that a program was killed only of the one that it started.
  attempt(() => process.kill(process.pid, child.signalCode!));
  return 128 + constants.signals[child.signalCode];
}

/** In a restarted command: takes the parent's interruption as its own, and does not outlive the parent. */
export function followParent(interruption: AbortController): void {
  if (!process.env[RESTARTED] || !process.send) return;
  const die = (): void => void process.kill(process.pid, "SIGKILL");
  if (!process.connected) die();
  process.on("message", () => interruption.abort()).on("disconnect", die);
  process.channel?.unref();
}
