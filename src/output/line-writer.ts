import { closeSync, openSync } from "node:fs";
import { writeAll } from "../util/files.js";

const FLUSH_AT = 128 * 1024;

/** Gathers lines as bytes. One long string would keep every piece of every line alive until it was written. */
export class LineBuffer {
  #bytes = Buffer.allocUnsafe(2 * FLUSH_AT);
  #length = 0;

  /** Returns whether it is time to `take`. */
  add(line: string): boolean {
    const most = this.#length + 3 * line.length + 1;
    if (most > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes.subarray(0, this.#length)], most);
    this.#length += this.#bytes.write(line, this.#length);
    this.#bytes[this.#length++] = 0x0a;
    return this.#length >= FLUSH_AT;
  }

  take(): Buffer {
    const taken = Buffer.from(this.#bytes.subarray(0, this.#length));
    this.#length = 0;
    return taken;
  }
}

/** Writes a new text file in large pieces. It is created with its first line, and never over an existing one. */
export class LineWriter {
  #fd: number | undefined;
  readonly #buffer = new LineBuffer();

  constructor(private readonly path: string) {}

  write(line: string): void {
    if (this.#buffer.add(line)) this.flush();
  }

  flush(): void {
    const bytes = this.#buffer.take();
    if (bytes.length > 0) writeAll((this.#fd ??= openSync(this.path, "wx")), bytes);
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
