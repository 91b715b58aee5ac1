import type { Arguments, Flags } from "./flags/flags.js";

export const Exit = { finished: 0, failed: 1, usage: 2, nothingFound: 3, interrupted: 130 } as const;

export interface Command {
  usage: string;
  description: string;
  /** By the heading that they have in the help. */
  flags: Record<string, Flags>;
  /** The flags that its help starts with, if they are not the usual ones. */
  mostUsed?: readonly string[];
  examples: [string, string][];
  /** Returns the exit status. */
  run(given: Arguments, signal: AbortSignal): Promise<number>;
}

/** The error of a run that stopped and can be resumed. */
export class Unfinished extends Error {
  constructor(cause: unknown) {
    super("unfinished", { cause });
  }
}

export function tell(...lines: string[]): void {
  process.stderr.write(`${lines.join("\n")}\n`);
}
