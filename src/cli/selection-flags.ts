import { VERDICTS } from "../rebuild/reasons.js";
import type { Selection } from "../rebuild/selection.js";
import { Ext4carveError } from "../util/errors.js";
import { type Arguments, listFlag, read, switchFlag, valueFlag } from "./flags.js";
import { parseChoice, parseTime } from "./values.js";

export const SELECTION_FLAGS = {
  live: switchFlag("Only what had not been deleted"),
  deleted: switchFlag("Only what had been deleted"),
  deletedAfter: valueFlag("Only what was deleted at or after this time (2024-03-01, in UTC)", parseTime),
  deletedBefore: valueFlag("Only what was deleted before this time", parseTime),
  only: listFlag(`Only these verdicts: ${VERDICTS.toReversed().join(", ")}`, (flag, text) =>
    parseChoice(flag, text, VERDICTS),
  ),
};

export function readSelection(given: Arguments): Selection {
  const { live, deleted, ...selection } = read(given, SELECTION_FLAGS);
  if (live && (deleted || selection.deletedAfter !== undefined || selection.deletedBefore !== undefined)) {
    throw new Ext4carveError("--live cannot go with --deleted, --deleted-after or --deleted-before", "usage");
  }
  return { ...selection, state: live ? "live" : deleted ? "deleted" : undefined };
}
