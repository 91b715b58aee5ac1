import { settle, type Settled } from "../../api/options.js";
import type { ListOptions } from "../../api/survey.js";
import { FILE_KINDS } from "../../format/content/kinds.js";
import { TYPES } from "../../output/listing/fields.js";
import type { Target } from "../../output/listing/find.js";
import { VERDICTS } from "../../rebuild/reasons.js";
import { Ext4carveError } from "../../util/errors.js";
import { type Arguments, listFlag, read, switchFlag, textFlag, valueFlag } from "./flags.js";
import { PATTERN_FLAGS } from "./patterns.js";
import { checkTime, parseChoice, parseCount, parseSize, refuse } from "./values.js";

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
  guessNames: valueFlag("Match carved files with the surviving names: auto (default) or never", (flag, text) =>
    parseChoice(flag, text, ["auto", "never"] as const),
  ),
  nameEncoding: textFlag("Decode names that are not UTF-8 from this code page, such as cp1252 or shift_jis"),
};

function parseGlob(flag: string, text: string): string {
  return text === "" ? refuse(flag, '""', "give a glob, such as '*.pdf'") : text;
}

const TYPE_SPELLINGS = new Map([
  ["f", "file"],
  ["d", "directory"],
  ["folder", "directory"],
  ["l", "symlink"],
]);

export const SELECTION_FLAGS = {
  include: listFlag("Only paths that match this glob, or lie in a folder that does. Can be repeated", parseGlob, null),
  exclude: listFlag("Leave out paths that match this glob. Can be repeated", parseGlob, null),
  kind: listFlag(`Only these kinds: ${FILE_KINDS.join(", ")}`, (flag, text) =>
    parseChoice(flag, FILE_KINDS.find((kind) => kind === `${text}s`) ?? text, FILE_KINDS),
  ),
  selection: textFlag("Only the files in this selection, which browse has saved"),
  ignoreCase: switchFlag("Let globs match either case"),
  volume: listFlag("Only the volumes with these numbers", (flag, text) => parseCount(flag, text, 1)),
  type: listFlag(`Only these types: ${TYPES.join(", ")}`, (flag, text) =>
    parseChoice(flag, TYPE_SPELLINGS.get(text) ?? text, TYPES),
  ),
  minSize: valueFlag("Only files of at least this size (10M, 1.5GiB)", parseSize),
  maxSize: valueFlag("Only files of at most this size", parseSize),
  live: switchFlag("Only what had not been deleted"),
  deleted: switchFlag("Only what had been deleted"),
  deletedAfter: valueFlag("Only what was deleted at or after this time (today, '2 hours ago')", checkTime),
  deletedBefore: valueFlag("Only what was deleted before this time", checkTime),
  event: listFlag("Only what was lost in the event with this number, as probe lists them", (flag, text) =>
    parseCount(flag, text, 1),
  ),
  only: listFlag(`Only these verdicts: ${VERDICTS.toReversed().join(", ")}`, (flag, text) =>
    parseChoice(flag, text, VERDICTS),
  ),
  verdict: listFlag("The same as --only", (flag, text) => parseChoice(flag, text, VERDICTS)),
};

/** For the commands that are about one file. */
export const TARGET_FLAGS = {
  inode: valueFlag("Choose by inode number, in place of a path", (flag, text) => parseCount(flag, text, 1)),
  volume: valueFlag("Look only in the volume with this number", (flag, text) => parseCount(flag, text, 1)),
};

export function readTarget(given: Arguments): Target {
  const target = { ...read(given, TARGET_FLAGS), path: typeof given.path === "string" ? given.path : undefined };
  if ((target.path === undefined) === (target.inode === undefined))
    throw new Ext4carveError("give either a path, as ls shows it, or --inode", "usage");
  return target;
}

/** Which entries a command is about. `now` is what `today` counts from. */
export function readListOptions(given: Arguments, now?: Date): Settled<ListOptions> {
  const options = read(given, { ...REBUILD_FLAGS, ...SELECTION_FLAGS, ...PATTERN_FLAGS });
  if ((options.minSize ?? 0) > (options.maxSize ?? Infinity))
    throw new Ext4carveError("--min-size is more than --max-size", "usage");
  return settle<ListOptions>(options, now);
}
