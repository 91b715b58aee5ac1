import { basename, extname } from "node:path";
import type { NamedSource, Surroundings } from "./container.js";
import { type Media, readSegment, type Segment, segmentNumber } from "./ewf-segment.js";

/** The search ends after this many missing segments: far along, the extensions run into .log and .txt. */
const MAX_GAP = 100;

/** E01 to E99, then EAA to ZZZ. `first` is the lower-case letter with which the series starts. */
function numberOf(extension: string, first: string): number {
  const lower = extension.toLowerCase();
  if (/^.\d\d$/.test(lower)) return lower.startsWith(first) ? Number(lower.slice(1)) : 0;
  if (!/^[a-z]{3}$/.test(lower) || lower < first) return 0;
  const digit = (index: number, zero: string): number => lower.charCodeAt(index) - zero.charCodeAt(0);
  return 100 + digit(0, first) * 676 + digit(1, "a") * 26 + digit(2, "a");
}

function namesByNumber(file: NamedSource, own: number, surroundings: Surroundings): Map<number, string> {
  const extension = extname(file.path).slice(1);
  const stem = basename(file.path, extname(file.path));
  const first = numberOf(extension, "s") === own ? "s" : "e";
  const names = new Map<number, string>();
  for (const name of surroundings.siblingsOf(file)) {
    const other = name.slice(stem.length + 1);
    const number = name.startsWith(`${stem}.`) ? numberOf(other, first) : 0;
    const isSameCase = /^[a-z]/.test(other) === /^[a-z]/.test(extension);
    if (number > 0 && (isSameCase || !names.has(number))) names.set(number, name);
  }
  return names;
}

function isSameDisk(a: Media | undefined, b: Media | undefined): boolean {
  if (!a || !b) return true;
  // An acquisition from a pipe learns its size only at the end.
  return a.setId === b.setId && a.chunkSize === b.chunkSize && (a.size === b.size || a.size === 0 || b.size === 0);
}

/** All the segments of the acquisition that `file` belongs to, in order. Null stands for a run of absent ones. */
export function readSegments(file: NamedSource, surroundings: Surroundings): (Segment | null)[] {
  const read = (one: NamedSource): Segment =>
    readSegment(one, (what) => surroundings.notice(`${basename(one.path)} ${what}.`));
  const given = read(file);
  const own = Math.max(1, segmentNumber(file));
  const names = namesByNumber(file, own, surroundings);
  const segments: (Segment | null)[] = [];
  const absent = (which: string): void => {
    surroundings.notice(
      `${basename(file.path)} is part of a set that lacks ${which}. Put all the segments in one folder, under one name.`,
    );
    segments.push(null);
  };
  const sibling = (number: number): Segment | null => {
    const name = names.get(number)!;
    const other = surroundings.openFile(file, name);
    if (!other || segmentNumber(other) !== number) return null;
    const segment = read(other);
    if (isSameDisk(segment.media, given.media)) return segment;
    surroundings.notice(`${name} belongs to another acquisition than ${basename(file.path)}, and was left out.`);
    return null;
  };
  let last = 0;
  for (const number of [...new Set([own, ...names.keys()])].sort((a, b) => a - b)) {
    if (number > Math.max(own, last) + MAX_GAP) break;
    const segment = number === own ? given : sibling(number);
    if (!segment || (segment.ending === "done" && number < own)) continue;
    if (number > last + 1)
      absent(number === last + 2 ? `segment ${last + 1}` : `segments ${last + 1} to ${number - 1}`);
    segments.push(segment);
    last = number;
    if (segment.ending === "done") break;
  }
  if (segments.at(-1)?.ending === "next") absent(`segment ${last + 1} and any after it`);
  return segments;
}
