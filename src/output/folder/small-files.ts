import { closeSync, constants, openSync } from "node:fs";
import { asPath, type RawName } from "../../format/name.js";
import type { Owner } from "../../util/files.js";
import { createAndRename } from "../../util/libc.js";
import type { Restorable } from "./restore.js";

const MAX_OPEN_FOLDERS = 32;

/**
 * A fast writer of small files, which keeps its folders open and calls the system directly.
 * It only ever tries: whatever goes wrong, the ordinary way then meets it and says so.
 */
export class SmallFiles {
  readonly #fds = new Map<RawName, number>();

  constructor(
    private readonly root: RawName,
    private readonly parts: RawName,
    private readonly owner: Owner | undefined,
  ) {}

  #open(key: RawName, path: RawName): number {
    let fd = -1;
    try {
      fd = openSync(asPath(path), constants.O_RDONLY | constants.O_DIRECTORY);
    } catch {
      // Nothing is written through a folder that is not open.
    }
    this.#fds.set(key, fd);
    return fd;
  }

  /** `folder` is relative to the root. */
  write(folder: RawName, name: RawName, bytes: Uint8Array, attributes: Restorable): boolean {
    if (this.#fds.size > MAX_OPEN_FOLDERS) this.close();
    const from = this.#fds.get("/") ?? this.#open("/", this.parts);
    const to = this.#fds.get(folder) ?? this.#open(folder, `${this.root}/${folder}`);
    return from >= 0 && to >= 0 && createAndRename(from, to, asPath(name), bytes, attributes, this.owner);
  }

  close(): void {
    for (const fd of this.#fds.values()) if (fd >= 0) closeSync(fd);
    this.#fds.clear();
  }
}
