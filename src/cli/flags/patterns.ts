import type { InodeRule } from "../../scan/inode-rules.js";
import { patternRules } from "../../scan/patterns.js";
import { type Arguments, listFlag, read, switchFlag, valueFlag } from "./flags.js";
import { parseCount, parseMode, parseTime } from "./values.js";

export const PATTERN_FLAGS = {
  modifiedAfter: valueFlag("Only files modified at or after this time (2024-03-01, in UTC)", parseTime),
  modifiedBefore: valueFlag("Only files modified before this time", parseTime),
  consistentTimes: switchFlag("Only files whose times are in a natural order"),
  permissions: listFlag("Only files with these permission bits (644,755)", parseMode),
  owner: listFlag("Only files with these user ids", parseCount),
  group: listFlag("Only files with these group ids", parseCount),
};

export function readPatterns(given: Arguments): InodeRule[] {
  const { owner, group, ...patterns } = read(given, PATTERN_FLAGS);
  return patternRules({ ...patterns, owners: owner, groups: group });
}
