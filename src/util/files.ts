import { existsSync, lchownSync, lstatSync, realpathSync, renameSync, statSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { attempt } from "./attempt.js";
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

export interface Owner {
  uid: number;
  gid: number;
}

/** Gives something that was just made to its owner, if the file system has owners. */
export function giveTo(owner: Owner | undefined, path: Path): void {
  try {
    if (owner) lchownSync(path, owner.uid, owner.gid);
  } catch {
    // exFAT has none, and a network share may refuse root.
  }
}

/** A path, or the closest folder above it that exists. On Windows not even the drive has to. */
export function nearestExisting(path: string): string {
  return existsSync(path) || path === dirname(path) ? path : nearestExisting(dirname(path));
}

export function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => attempt(() => statSync(path, { bigint: true })));
  // Some network shares give every file the number 0.
  if (!first?.ino || !second) return first !== undefined && attempt(() => realpathSync(a) === realpathSync(b)) === true;
  return first.ino === second.ino && first.dev === second.dev;
}
