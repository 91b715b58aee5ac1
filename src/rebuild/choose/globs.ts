// Globs, as people type them for paths that may have lost their first folders.
import type Picomatch from "picomatch";
import { load } from "../../util/packaging.js";
import type { Entry } from "../entry.js";

type Test = (entry: Pick<Entry, "volume" | "path" | "uniquePath">) => boolean;

const NOT_ASCII = /[^\0-~]/;
const LOST_FOLDER = String.raw`lost\+found/folder-[^/]+/`;

/** Takes `volume-N/` or the like, as in a destination, off the front of a path. */
export function splitVolume(path: string): { volume: number; rest: string } | null {
  const match = /^volume-(\d+)(?:-damaged|-deleted)?(?:\/+|$)/.exec(path);
  return match && { volume: Number(match[1]), rest: path.slice(match[0].length) };
}

/** A regular expression with no anchors. */
function globSource(glob: string): string {
  // Loaded late, since most runs have no glob.
  const picomatch = load("picomatch") as typeof Picomatch;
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
    const pattern = pathPattern(text.normalize(), isAnchored, ignoreCase);
    // A Mac stores an accent apart from its letter.
    const fits = (path: string): boolean =>
      pattern.test(path) || (NOT_ASCII.test(path) && pattern.test(path.normalize()));
    return ({ path, uniquePath }) => fits(path) || (uniquePath !== path && fits(uniquePath));
  };
  const asTyped = matches(glob, glob !== typed);
  const split = splitVolume(glob);
  if (!split) return asTyped;
  const inVolume = matches(split.rest, true);
  return (entry) => (entry.volume === split.volume && inVolume(entry)) || asTyped(entry);
}

/** Whether a path matches any of some globs, or lies in a folder that does. */
export function anyGlobTest(globs: readonly string[], ignoreCase: boolean): Test {
  const tests = globs.map((glob) => globTest(glob, ignoreCase));
  return (entry) => tests.some((test) => test(entry));
}
