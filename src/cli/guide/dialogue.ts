import { createInterface } from "node:readline";
import { Ext4carveError } from "../../util/errors.js";

/** Talk with a person. */
export interface Dialogue {
  say(...lines: string[]): void;
  /** The answer, without the space around it. */
  ask(question: string): Promise<string>;
}

/** Holds a dialogue on the terminal for the length of `use`. The terminal does the line editing, and sends Ctrl-C. */
export async function withTerminal<Result>(
  signal: AbortSignal,
  use: (dialogue: Dialogue) => Promise<Result>,
): Promise<Result> {
  const reader = createInterface({ input: process.stdin, terminal: false, signal });
  const answers = reader[Symbol.asyncIterator]();
  try {
    return await use({
      say: (...lines) => console.log(lines.join("\n")),
      async ask(question) {
        process.stdout.write(`${question} `);
        const answer = await answers.next();
        if (!answer.done) return answer.value.trim();
        console.log();
        throw new Ext4carveError("no answer was given, so nothing was done", "usage");
      },
    });
  } finally {
    reader.close();
  }
}
