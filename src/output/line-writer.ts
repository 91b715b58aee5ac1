import { closeSync, openSync } from "node:fs";
import { writeAll } from "../util/files.js";
import { type Line, LineBuffer } from "./line-buffer.js";

/** Writes a new text file in large pieces. It is created with its first line, and never over an existing one. */
export class LineWriter {
  #fd: number | undefined;
  readonly #buffer = new LineBuffer();

  constructor(private readonly path: string) {}

  write(line: Line): void {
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
