// Takes options under the names of their flags, and turns them into the one spelling that the rest of the code reads.
import { FILE_KINDS, type FileKind } from "../format/content/kinds.js";
import { PRESERVABLE } from "../output/folder/restore.js";
import { TYPES } from "../output/listing/fields.js";
import { SavedSelection } from "../rebuild/choose/saved-selection.js";
import type { Selection } from "../rebuild/choose/selection.js";
import { EXTRA_HASHES } from "../rebuild/content/stream.js";
import type { Entry } from "../rebuild/entry.js";
import { type Verdict, VERDICTS } from "../rebuild/reasons.js";
import type { RebuildOptions } from "../rebuild/rebuild-options.js";
import { patternRules } from "../scan/patterns.js";
import { Ext4carveError } from "../util/errors.js";
import { parseTime } from "./time.js";

/** Seconds since 1970, a date, or what the flag takes, such as `yesterday`. */
export type Time = number | Date | string;

type OneOrMore<Value> = Value | readonly Value[];

/** The filters and search patterns. Each that is given must hold. */
export interface Filters extends Omit<
  Selection,
  "deletedAfter" | "deletedBefore" | "include" | "exclude" | "selection"
> {
  /** The path of a selection that `browse` has saved. */
  selection?: string;
  include?: OneOrMore<string>;
  exclude?: OneOrMore<string>;
  /** False is the same as leaving it out, as with the flag. */
  deleted?: boolean;
  live?: boolean;
  deletedAfter?: Time;
  deletedBefore?: Time;
  verdict?: OneOrMore<Verdict>;
  type?: OneOrMore<Entry["type"]>;
  kind?: OneOrMore<FileKind>;
  volume?: OneOrMore<number>;
  event?: OneOrMore<number>;
  modifiedAfter?: Time;
  modifiedBefore?: Time;
  consistentTimes?: boolean;
  permissions?: OneOrMore<number>;
  owner?: OneOrMore<number>;
  group?: OneOrMore<number>;
}

/** Some options, with their filters in the one spelling. */
export type Settled<Options> = Omit<Options, keyof Filters> & Selection;

/** The lists, each with its flag's name if that is another, and the values that it can hold. */
const LISTS: [name: string, flag: string | null, choices?: readonly string[]][] = [
  ["include", null],
  ["exclude", null],
  ["only", "verdict", VERDICTS],
  ["types", "type", TYPES],
  ["kinds", "kind", FILE_KINDS],
  ["volumes", "volume"],
  ["events", "event"],
  ["hashes", "hash", [...EXTRA_HASHES, "sha256"]],
  ["preserve", null, [...PRESERVABLE, "all"]],
];

const OTHER_NAMES =
  `state selection deletedAfter deletedBefore ignoreCase minSize maxSize mode versions carve guessNames nameEncoding rules
  placeholders deletedApart unclaimed hashImage portableNames ignoreFreeSpace resume arguments ownedBy scratch isInScratch
  signal onProgress onEntry`.split(/\s+/);

function warn(message: string): void {
  process.emitWarning(message, { type: "Ext4carveWarning" });
}

/** A mistyped option would otherwise look like a filter that everything passes. */
export function warnOfUnknown(options: object, known: readonly string[]): void {
  for (const [name, value] of Object.entries(options))
    if (value !== undefined && !known.includes(name))
      warn(`the option ${JSON.stringify(name)} is not known here, and has no effect`);
}

function listOf<Value>(...given: (OneOrMore<Value> | undefined)[]): Value[] | undefined {
  const present = given.filter((one) => one !== undefined && one !== null);
  return present.length === 0 ? undefined : (present.flat() as Value[]);
}

function settleLists(options: Record<string, unknown>): void {
  for (const [name, flag, choices] of LISTS) {
    const values = listOf(options[name], options[flag ?? ""]);
    delete options[flag ?? ""];
    if (!values) continue;
    for (const value of values.filter((one) => choices && !choices.includes(one as string)))
      warn(`${JSON.stringify(value)} is no choice for ${flag ?? name}: choose from ${choices!.join(", ")}`);
    options[name] =
      name === "hashes"
        ? EXTRA_HASHES.filter((hash) => values.includes(hash))
        : name === "preserve" && values.includes("all")
          ? PRESERVABLE
          : values;
  }
}

/** `now` is what `today` and `2 hours ago` count from. */
export function settle<Options extends Filters & RebuildOptions>(given: Options, now = new Date()): Settled<Options> {
  const { live, deleted, modifiedAfter, modifiedBefore, consistentTimes, permissions, owner, group, ...rest } = given;
  const secondsOf = (flag: string, time: Time | undefined): number | undefined =>
    typeof time === "string" ? parseTime(flag, time, now) : time instanceof Date ? time.getTime() / 1000 : time;
  if (live && (deleted || given.deletedAfter !== undefined || given.deletedBefore !== undefined))
    throw new Ext4carveError("--live cannot go with --deleted, --deleted-after or --deleted-before", "usage");
  const patterns = patternRules({
    modifiedAfter: secondsOf("modified-after", modifiedAfter),
    modifiedBefore: secondsOf("modified-before", modifiedBefore),
    consistentTimes,
    permissions: listOf(permissions),
    owners: listOf(owner),
    groups: listOf(group),
  });
  // Options that were settled before hold the selection itself.
  const selection = typeof given.selection === "string" ? new SavedSelection(given.selection) : given.selection;
  const options: Record<string, unknown> = {
    ...selection?.options,
    ...rest,
    selection,
    state: live ? "live" : deleted ? "deleted" : given.state,
    deletedAfter: secondsOf("deleted-after", given.deletedAfter),
    deletedBefore: secondsOf("deleted-before", given.deletedBefore),
    rules: [...(given.rules ?? []), ...patterns],
  };
  settleLists(options);
  warnOfUnknown(options, [...LISTS.map(([name]) => name), ...OTHER_NAMES]);
  return options as Settled<Options>;
}
