import { closeSync, openSync } from "node:fs";
import { writeAll } from "../util/files.js";

const FLUSH_AT = 256 * 1024;

/** Writes a new text file in large pieces. It is created with its first line, and never over an existing one. */
export class LineWriter {
  #fd: number | undefined;
  #pending = "";

  constructor(private readonly path: string) {}

  write(line: string): void {
    this.#pending += `${line}\n`;
    if (this.#pending.length >= FLUSH_AT) this.flush();
  }

  flush(): void {
    if (this.#pending === "") return;
    const bytes = Buffer.from(this.#pending);
    this.#pending = "";
    writeAll((this.#fd ??= openSync(this.path, "wx")), bytes);
  }

  close(): void {
    try {
      this.flush();
    } finally {
      if (this.#fd !== undefined) closeSync(this.#fd);
      this.#fd = undefined;
    }
  }
}
