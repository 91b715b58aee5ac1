import { chmodSync, lchownSync, lutimesSync } from "node:fs";
import { asBuffer } from "../../format/bytes.js";
import type { Timestamp } from "../../format/ext/inode.js";
import { asPath, encodeName } from "../../format/name.js";
import type { Attributes } from "../../rebuild/entry.js";
import { causeOf } from "../../util/errors.js";
import { type Path, setExactTimes, setXattr } from "../../util/libc.js";

/** What is restored only when asked for, because a stranger's disk could do harm with it. */
export const PRESERVABLE = ["owners", "setuid", "xattrs", "devices"] as const;
export type Preservable = (typeof PRESERVABLE)[number];

/** The attributes that are to be set. */
export interface Restorable extends Pick<Attributes, "mode" | "atime" | "mtime"> {
  owner: { uid: number; gid: number } | null;
  /** Each name with its value in base64. */
  xattrs: [string, string][];
}

export function restorableOf(attributes: Attributes, preserve: readonly Preservable[]): Restorable {
  const { mode, atime, mtime, uid, gid, xattrs } = attributes;
  return {
    mode: mode & (preserve.includes("setuid") ? 0o7777 : 0o1777),
    atime,
    mtime,
    owner: preserve.includes("owners") ? { uid, gid } : null,
    xattrs: preserve.includes("xattrs")
      ? xattrs.map(({ name, value }) => [name, asBuffer(value).toString("base64")])
      : [],
  };
}

/** For a file with no inode, whose content states a time. */
export function datedAttributes(seconds: number, mode: number): Restorable {
  const time = { seconds: Math.floor(seconds), nanoseconds: 0 };
  return { mode, atime: time, mtime: time, owner: null, xattrs: [] };
}

/** Node takes a negative number for "now", but not a string. Whole microseconds cannot round up to the next second. */
function asNodeTime({ seconds, nanoseconds }: Timestamp): string {
  return String(seconds + Math.floor(nanoseconds / 1000) / 1e6);
}

/**
 * Sets the attributes of a path.
 * `path` is something that this run created. `hasMode` spares setting its permissions. Returns what was refused.
 */
export function restore(path: Path, wanted: Restorable, hasMode: boolean): string[] {
  const { owner, xattrs, mode, atime, mtime } = wanted;
  const errors: string[] = [];
  const attempt = (what: string, action: () => void): void => {
    try {
      action();
    } catch (error) {
      errors.push(`cannot set its ${what}: ${causeOf(error)}`);
    }
  };
  // A change of owner clears the setuid bits and capabilities, so it comes first.
  if (owner) attempt("owner", () => lchownSync(path, owner.uid, owner.gid));
  for (const [name, value] of xattrs) {
    if (!setXattr(path, asPath(encodeName(name)), Buffer.from(value, "base64")))
      errors.push(`cannot set its attribute ${name}`);
  }
  if (!hasMode) attempt("permissions", () => chmodSync(path, mode));
  if (!setExactTimes(path, wanted)) {
    attempt("times", () => lutimesSync(path, asNodeTime(atime), asNodeTime(mtime)));
  }
  return errors;
}
