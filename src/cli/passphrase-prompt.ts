import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { isatty } from "node:tty";
import type { LayerOptions } from "../api/open-layers.js";
import { printableMessage } from "../output/text.js";
import { tell } from "./command.js";

/** Asks for a passphrase on the terminal, and shows nothing of it. Undefined where there is no terminal. */
export function passphrasePrompt(beforeAsking: () => void): LayerOptions["askPassphrase"] {
  if (!isatty(0) || !isatty(2)) return undefined;
  return async (name, isRetry) => {
    beforeAsking();
    if (isRetry) tell("That passphrase does not unlock it.");
    const output = new Writable({ write: (_chunk, _encoding, done) => done() });
    const reader = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
    process.stderr.write(`Passphrase for ${printableMessage(name)} (Enter leaves it locked): `);
    try {
      const line = await new Promise<string>((resolve, reject) => {
        reader.once("line", resolve).once("close", () => resolve(""));
        // The terminal is raw, so Ctrl-C comes as a key.
        reader.once("SIGINT", () => {
          process.emit("SIGINT");
          reject(new Error("interrupted"));
        });
      });
      return line === "" ? null : Buffer.from(line);
    } finally {
      reader.close();
      tell("");
    }
  };
}
