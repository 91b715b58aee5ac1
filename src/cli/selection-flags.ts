import type { ListOptions } from "../api/survey.js";
import { VERDICTS } from "../rebuild/reasons.js";
import type { Selection } from "../rebuild/selection.js";
import { Ext4carveError } from "../util/errors.js";
import { type Arguments, listFlag, read, switchFlag, valueFlag } from "./flags.js";
import { readPatterns } from "./pattern-flags.js";
import { parseChoice, parseTime } from "./values.js";

export const REBUILD_FLAGS = {
  mode: valueFlag("auto (default), metadata (only the tree) or content (files alone, flat)", (flag, text) =>
    parseChoice(flag, text, ["auto", "metadata", "content"] as const),
  ),
  versions: valueFlag("latest (default), or all to add each earlier version of a file", (flag, text) =>
    parseChoice(flag, text, ["latest", "all"] as const),
  ),
  carve: valueFlag("Search what no inode explains: auto (default), always or never", (flag, text) =>
    parseChoice(flag, text, ["auto", "always", "never"] as const),
  ),
};

export const SELECTION_FLAGS = {
  live: switchFlag("Only what had not been deleted"),
  deleted: switchFlag("Only what had been deleted"),
  deletedAfter: valueFlag("Only what was deleted at or after this time (2024-03-01, in UTC)", parseTime),
  deletedBefore: valueFlag("Only what was deleted before this time", parseTime),
  only: listFlag(`Only these verdicts: ${VERDICTS.toReversed().join(", ")}`, (flag, text) =>
    parseChoice(flag, text, VERDICTS),
  ),
};

function readSelection(given: Arguments): Selection {
  const { live, deleted, ...selection } = read(given, SELECTION_FLAGS);
  if (live && (deleted || selection.deletedAfter !== undefined || selection.deletedBefore !== undefined)) {
    throw new Ext4carveError("--live cannot go with --deleted, --deleted-after or --deleted-before", "usage");
  }
  return { ...selection, state: live ? "live" : deleted ? "deleted" : undefined };
}

/** Which entries a command is about. */
export function readListOptions(given: Arguments): ListOptions {
  return { ...read(given, REBUILD_FLAGS), ...readSelection(given), rules: readPatterns(given) };
}
