import type { Statements } from "./statements.js";

export type Times = Pick<Statements, "time" | "localTime">;

/** Two days into 1980: earlier times are the zeros of clocks that were never set, in any zone. */
const EARLIEST = Date.UTC(1980, 0, 3) / 1000;
const LATEST = Date.UTC(2080, 0, 1) / 1000;
/** Where the clock of a camera starts when its battery has been out. */
const RESET_CLOCK = Date.UTC(2000, 0, 1) / 1000;
const MAX_OFFSET = 14 * 3600;

/** As Exif, ISO 8601 and PDF write it. */
const DATE =
  /^(?:D:)?(\d{4})[-:]?(\d\d)[-:]?(\d\d)[T ]?(\d\d):?(\d\d)(?::?(\d\d))?(?:[.,]\d+)? ?(?:([+-])(\d\d)[:']?(\d\d)?)?/;

export function plausible(seconds: number): number | undefined {
  return seconds >= EARLIEST && seconds < LATEST && seconds !== RESET_CLOCK ? seconds : undefined;
}

/** Seconds since 1970, from the year down to the second. Undefined if there is no such moment, or it is implausible. */
export function secondsOf(fields: readonly number[]): number | undefined {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = fields;
  if (year < 1970 || month < 1 || month > 12 || hour > 23 || minute > 59 || second > 60) return undefined;
  const midnight = new Date(Date.UTC(year, month - 1, day));
  if (midnight.getUTCDate() !== day) return undefined;
  return plausible(midnight.getTime() / 1000 + hour * 3600 + minute * 60 + second);
}

/** Reads a date with a time of day, and the zone if it has one. */
export function parseTimes(text: string | undefined): Times | undefined {
  const match = DATE.exec(text?.trim() ?? "");
  const local = match ? secondsOf(match.slice(1, 7).map((field) => Number(field ?? 0))) : undefined;
  if (!match || local === undefined) return undefined;
  const offset = Number(match[8] ?? 0) * 3600 + Number(match[9] ?? 0) * 60;
  if (offset === 0 || offset > MAX_OFFSET) return { time: local };
  return { time: match[7] === "-" ? local + offset : local - offset, localTime: local };
}
