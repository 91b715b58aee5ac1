import { createRequire } from "node:module";
import type Picomatch from "picomatch";
import type { Entry } from "./entry.js";
import type { Verdict } from "./reasons.js";

/** Which entries are wanted. Each condition that is given must hold. Times are in seconds since 1970. */
export interface Selection {
  /** A file of which it is not known whether it was deleted passes both. */
  state?: "live" | "deleted";
  /** A deleted file passes if its time of deletion is lost and may have been in the window. */
  deletedAfter?: number;
  deletedBefore?: number;
  /** The numbers of events. Carved files that one may have freed pass too. */
  events?: readonly number[];
  only?: readonly Verdict[];
  /** Globs, of which one must match the entry or a folder above it. One with no slash matches at any depth. */
  include?: readonly string[];
  /** Globs, of which none may match. */
  exclude?: readonly string[];
  ignoreCase?: boolean;
  volumes?: readonly number[];
  types?: readonly Entry["type"][];
  /** In bytes, both inclusive. No folder passes, nor anything of unknown size. */
  minSize?: number;
  maxSize?: number;
}

type Test = (entry: Entry) => boolean;

const LOST_FOLDER = String.raw`lost\+found/folder-[^/]+/`;

/** Takes `volume-N/` or the like, as in a destination, off the front of a path. */
export function splitVolume(path: string): { volume: number; rest: string } | null {
  const match = /^volume-(\d+)(?:-damaged|-deleted)?(?:\/+|$)/.exec(path);
  return match && { volume: Number(match[1]), rest: path.slice(match[0].length) };
}

/** A regular expression with no anchors. */
function globSource(glob: string): string {
  // Loaded late, since most runs have no glob.
  const picomatch = createRequire(import.meta.url)("picomatch") as typeof Picomatch;
  // To picomatch these are syntax, but "report (1).pdf" is an ordinary name.
  const literal = glob.replace(/\\x([0-9a-f]{2})|\\.|\[[!^]|[()|+"^$]/gis, (text, hex?: string) => {
    if (hex === undefined) return text.length === 1 ? `\\${text}` : text === "[!" ? "[^" : text;
    const byte = parseInt(hex, 16);
    return byte < 0x80 ? String.fromCharCode(byte).replace(/[^\w\0- ]/, "\\$&") : String.fromCharCode(0xdc00 + byte);
  });
  const options = { dot: true, nonegate: true, noextglob: true, fastpaths: false, windows: false };
  return picomatch.makeRe(literal, options).source.slice(1, -1);
}

function pathPattern(glob: string, isAnchored: boolean, ignoreCase: boolean): RegExp {
  const names = glob.split("/").filter(Boolean);
  if (names.length === 0) return /^/;
  const whole = globSource(names.join("/"));
  const choices =
    isAnchored || names.length > 1 ? [`^(?:${LOST_FOLDER}(?:[^/]+/)*)?(?:${whole})`] : [`(?:^|/)(?:${whole})`];
  // The folders that a reformat lost may be the first ones of the glob. A folder's name must remain to go by.
  for (let first = 1; first < names.length - 1 && !names[first - 1]!.includes("{"); first++) {
    if (!/[*?]/.test(names[first]!)) choices.push(`^${LOST_FOLDER}(?:${globSource(names.slice(first).join("/"))})`);
  }
  return new RegExp(`(?:${choices.join("|")})(?:/|$)`, ignoreCase ? "is" : "s");
}

function globTest(typed: string, ignoreCase: boolean): Test {
  const glob = typed.replace(/^(\.?\/)+/, "");
  const matches = (text: string, isAnchored: boolean): Test => {
    const pattern = pathPattern(text, isAnchored, ignoreCase);
    return ({ path, uniquePath }) => pattern.test(path) || (uniquePath !== path && pattern.test(uniquePath));
  };
  const asTyped = matches(glob, glob !== typed);
  const split = splitVolume(glob);
  if (!split) return asTyped;
  const inVolume = matches(split.rest, true);
  return (entry) => (entry.volume === split.volume && inVolume(entry)) || asTyped(entry);
}

function testsOf(selection: Selection): Test[] {
  const {
    state,
    deletedAfter,
    deletedBefore,
    events,
    only,
    volumes,
    types,
    minSize,
    maxSize,
    ignoreCase = false,
  } = selection;
  const included = (selection.include ?? []).map((glob) => globTest(glob, ignoreCase));
  const excluded = (selection.exclude ?? []).map((glob) => globTest(glob, ignoreCase));
  const tests: (Test | false)[] = [
    volumes !== undefined && (({ volume }) => volumes.includes(volume)),
    types !== undefined && (({ type }) => types.includes(type)),
    (minSize !== undefined || maxSize !== undefined) &&
      (({ type, size }) =>
        type !== "directory" && size !== null && size >= (minSize ?? 0) && size <= (maxSize ?? Infinity)),
    included.length > 0 && ((entry) => included.some((test) => test(entry))),
    excluded.length > 0 && ((entry) => !excluded.some((test) => test(entry))),
    state !== undefined && (({ deleted }) => deleted !== (state === "live")),
    deletedAfter !== undefined &&
      (({ deleted, deletedAt }) => deleted !== false && (deletedAt ?? Infinity) >= Math.floor(deletedAfter)),
    deletedBefore !== undefined &&
      (({ deleted, deletedAt, attributes }) =>
        deleted !== false && (deletedAt ?? attributes?.ctime.seconds ?? -Infinity) < deletedBefore),
    events !== undefined && (({ event }) => event !== null && events.includes(event)),
    only !== undefined && (({ verdict }) => only.includes(verdict)),
  ];
  return tests.filter((test) => test !== false);
}

/** Whether an entry is wanted for itself. Null if everything is. */
export function matcherOf(selection: Selection): Test | null {
  const tests = testsOf(selection);
  return tests.length === 0 ? null : (entry) => tests.every((test) => test(entry));
}

/** Takes groups of entries, each folder before its content. A folder that is not wanted itself comes with what is. */
export function* select(groups: Iterable<Entry[]>, selection: Selection): Generator<Entry[], void> {
  const isWanted = matcherOf(selection);
  if (!isWanted) return void (yield* groups);
  const heldBack = new Map<string, Entry>();
  for (const group of groups) {
    const wanted = group.filter(isWanted);
    const [first] = group;
    const key = `${first!.volume}/${first!.uniquePath}`;
    if (wanted.length === 0 && first!.type === "directory" && !heldBack.has(key)) heldBack.set(key, first!);
    for (const { volume, uniquePath } of heldBack.size > 0 ? wanted : []) {
      for (let slash = uniquePath.indexOf("/"); slash >= 0; slash = uniquePath.indexOf("/", slash + 1)) {
        const above = `${volume}/${uniquePath.slice(0, slash)}`;
        if (heldBack.has(above)) yield [heldBack.get(above)!];
        heldBack.delete(above);
      }
    }
    if (wanted.length > 0) yield wanted;
  }
}
