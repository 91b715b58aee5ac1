import { listFlag, switchFlag, valueFlag } from "./flags.js";
import { checkTime, parseCount, parseMode } from "./values.js";

export const PATTERN_FLAGS = {
  modifiedAfter: valueFlag("Only files modified at or after this time (yesterday, 2024-03-01)", checkTime),
  modifiedBefore: valueFlag("Only files modified before this time", checkTime),
  consistentTimes: switchFlag("Only files whose times are in a natural order"),
  permissions: listFlag("Only files with these permission bits (644,755)", parseMode),
  owner: listFlag("Only files with these user ids", parseCount),
  group: listFlag("Only files with these group ids", parseCount),
};
