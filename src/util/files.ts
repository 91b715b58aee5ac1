import { lstatSync, renameSync, writeSync } from "node:fs";
import { type Path, renameNoReplace } from "./libc.js";

export function writeAll(fd: number, bytes: Uint8Array, position: number | null = null): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(fd, bytes, done, bytes.length - done, position === null ? null : position + done);
  }
}

/** Renames, but fails with EEXIST where rename would replace. */
export function renameIfFree(from: Path, to: Path): void {
  if (renameNoReplace(from, to)) return;
  // Not every system and file system can do it in one step. This also gives the error its name.
  if (lstatSync(to, { throwIfNoEntry: false })) throw Object.assign(new Error("it already exists"), { code: "EEXIST" });
  renameSync(from, to);
}
