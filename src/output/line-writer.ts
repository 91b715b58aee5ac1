import { closeSync, openSync, writeSync } from "node:fs";

const FLUSH_AT = 256 * 1024;

export function writeAll(fd: number, bytes: Uint8Array, position: number | null = null): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(fd, bytes, done, bytes.length - done, position === null ? null : position + done);
  }
}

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
