import { toSeconds } from "../format/ext/inode.js";
import type { InodeRule } from "./inode-rules.js";

/** AFEIC's optional search patterns. Each rules out some real files, so none applies unless asked for. */
export interface Patterns {
  /** The modification time lies in this window, in seconds since 1970. */
  modifiedAfter?: number;
  modifiedBefore?: number;
  /** Nothing was modified or created after its last change, nor deleted before it. */
  consistentTimes?: boolean;
  permissions?: readonly number[];
  owners?: readonly number[];
  groups?: readonly number[];
}

export function patternRules(patterns: Patterns): InodeRule[] {
  const { modifiedAfter = -Infinity, modifiedBefore = Infinity, permissions, owners, groups } = patterns;
  const rules: InodeRule[] = [];
  if (modifiedAfter > -Infinity || modifiedBefore < Infinity) {
    rules.push({
      name: "time-window",
      accepts: ({ mtime }) => toSeconds(mtime) >= modifiedAfter && toSeconds(mtime) < modifiedBefore,
    });
  }
  if (patterns.consistentTimes) {
    rules.push({
      name: "consistent-times",
      accepts: ({ mtime, ctime, crtime, dtime }) =>
        Math.max(mtime.seconds, crtime?.seconds ?? -Infinity) <= ctime.seconds &&
        (dtime === 0 || dtime >= ctime.seconds),
    });
  }
  if (permissions) rules.push({ name: "permissions", accepts: ({ mode }) => permissions.includes(mode & 0o7777) });
  if (owners) rules.push({ name: "owner", accepts: ({ uid }) => owners.includes(uid) });
  if (groups) rules.push({ name: "group", accepts: ({ gid }) => groups.includes(gid) });
  return rules;
}
