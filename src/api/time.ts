// Reads a time as people type it.

import { Ext4carveError } from "../util/errors.js";

const UNIT_SECONDS: Record<string, number> = {
  sec: 1,
  second: 1,
  min: 60,
  minute: 60,
  h: 3600,
  hour: 3600,
  day: 86400,
  week: 604800,
};
const DATE_AND_CLOCK =
  /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)?)? ?(Z|UTC|[+-]\d\d:?\d\d)?$/i;

type Refuse = (why: string) => never;

/** `now`, `2 hours ago`, `today`, `yesterday 14:30` or `14:30`, in local time. */
function relativeTime(typed: string, now: Date, refuse: Refuse): number | null {
  const [, count, unit = ""] =
    /^(\d+(?:\.\d+)?|an?) ?([a-z]+?)s? ago$/.exec(typed === "now" ? "0 seconds ago" : typed) ?? [];
  if (Object.hasOwn(UNIT_SECONDS, unit))
    return now.getTime() / 1000 - (count!.startsWith("a") ? 1 : Number(count)) * UNIT_SECONDS[unit]!;
  const match = typed === "" ? null : /^(today|yesterday)?(?:,? ?(?:at )?(\d\d?):(\d\d))?$/.exec(typed);
  if (!match) return null;
  const [hour, minute] = [Number(match[2] ?? 0), Number(match[3] ?? 0)];
  if (hour > 23 || minute > 59) refuse("there is no such time");
  return (
    new Date(
      now.getFullYear(),
      now.getMonth(),
      now.getDate() - Number(match[1] === "yesterday"),
      hour,
      minute,
    ).getTime() / 1000
  );
}

/** Turns `20.12.2026` or `12/20/2026` round, if only one of its numbers can be the month. */
function yearFirst(typed: string, refuse: Refuse): string {
  return typed.replace(/^(\d\d?)[/.-](\d\d?)[/.-](\d{2,4})\b/, (_, first: string, second: string, year: string) => {
    const [month, day] = [Number(first), Number(second)].sort((a, b) => a - b) as [number, number];
    if (year.length < 4 || (day <= 12 && day !== month))
      refuse("day and month could be either way round; write YYYY-MM-DD");
    return `${year}-${month}-${day}`;
  });
}

/** Gives seconds since 1970. A date without a zone is in UTC. */
export function parseTime(flag: string, text: string, now = new Date()): number {
  const refuse: Refuse = (why) => {
    throw new Ext4carveError(`--${flag} ${text}: ${why}`, "usage");
  };
  const typed = text.trim().replace(/\s+/g, " ");
  if (/^@-?\d+(\.\d+)?$/.test(typed)) return Number(typed.slice(1));
  const relative = relativeTime(typed.toLowerCase(), now, refuse);
  if (relative !== null) return relative;
  const match = DATE_AND_CLOCK.exec(yearFirst(typed, refuse));
  if (!match) refuse("not a time; write it like yesterday, '2 hours ago', 2024-03-01 or 2024-03-01T14:30+01:00");
  const part = (index: number): number => Number(match[index] ?? 0);
  const date = new Date(Date.UTC(part(1), part(2) - 1, part(3), part(4), part(5), part(6)));
  if (date.getUTCMonth() !== part(2) - 1 || date.getUTCDate() !== part(3) || part(5) > 59 || part(6) > 59)
    refuse("there is no such time");
  const zone = /([+-])(\d\d):?(\d\d)/.exec(match[8] ?? "");
  if (zone && (Number(zone[2]) > 23 || Number(zone[3]) > 59)) refuse("there is no such time zone");
  const shift = zone ? Number(`${zone[1]}1`) * (Number(zone[2]) * 3600 + Number(zone[3]) * 60) : 0;
  return date.getTime() / 1000 + part(7) - shift;
}
