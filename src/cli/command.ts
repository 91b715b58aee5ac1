import type { Arguments, Flags } from "./flags/flags.js";

export const Exit = { finished: 0, failed: 1, usage: 2, nothingFound: 3, interrupted: 130 } as const;

export interface Command {
  usage: string;
  description: string;
  /** By the heading that they have in the help. */
  flags: Record<string, Flags>;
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
