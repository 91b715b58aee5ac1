// What a person gets who runs the program with no arguments.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { causeOf, Ext4carveError } from "../../util/errors.js";
import { Exit } from "../command.js";
import { withTerminal } from "./dialogue.js";
import { thisMachine } from "./machine.js";
import { askForCommand } from "./questions.js";

/** Asks, runs the command that results if the user agrees, and returns the exit status. */
export async function guide(signal: AbortSignal): Promise<number> {
  const [program, ...args] = (await withTerminal(signal, (dialogue) => askForCommand(dialogue, thisMachine()))) ?? [];
  if (program === undefined) return Exit.finished;
  const child = spawn(program, args, { stdio: "inherit" });
  signal.addEventListener("abort", () => child.kill());
  try {
    await once(child, "exit");
  } catch (error) {
    throw new Ext4carveError(`cannot start ${program} (${causeOf(error)}): run the rest of the command as root`);
  }
  // A window that was opened by a double click closes with the program.
  if (process.platform === "win32" && !signal.aborted)
    await withTerminal(signal, (dialogue) => dialogue.ask("Press Enter to end."));
  return child.exitCode ?? (signal.aborted ? Exit.interrupted : Exit.failed);
}
