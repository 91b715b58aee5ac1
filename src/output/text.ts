// Formats sizes, times, counts and names for people.
import type { Timestamp } from "../format/ext/inode.js";

export const DAY = 86400;
const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, "0"));
/** Making a Date for each of a million files' four times is most of the cost of a listing. */
const dates = new Map<number, string>();

/** The date of a day since 1970, with the T that follows it. */
export function isoDate(day: number): string {
  let date = dates.get(day);
  if (date === undefined) dates.set(day, (date = new Date(day * DAY * 1000).toISOString().slice(0, -13)));
  return date;
}

function dateAndClock(seconds: number): string {
  const day = Math.floor(seconds / DAY);
  const clock = Math.floor(seconds) - day * DAY;
  return `${isoDate(day)}${TWO_DIGITS[Math.floor(clock / 3600)]}:${TWO_DIGITS[Math.floor(clock / 60) % 60]}:${TWO_DIGITS[clock % 60]}`;
}

/** ISO 8601 in UTC, with all nine digits. */
export function isoTime({ seconds, nanoseconds }: Timestamp): string {
  return `${dateAndClock(seconds)}.${String(nanoseconds).padStart(9, "0")}Z`;
}

export function isoSeconds(seconds: number): string {
  return `${dateAndClock(seconds)}Z`;
}

/** Text from a disk, with nothing left in it that a terminal would act on or that would reorder the line. */
export function printable(text: string): string {
  return text.replace(/[\\\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.codePointAt(0)!;
    if (character === "\\") return "\\\\";
    const isByte = code < 0x80 || (code >= 0xdc80 && code <= 0xdcff);
    return isByte ? `\\x${(code & 0xff).toString(16).padStart(2, "0")}` : `\\u${code.toString(16).padStart(4, "0")}`;
  });
}

/** The same for a text with this machine's paths in it. On Windows their backslashes stay single. */
export function printableMessage(text: string): string {
  return process.platform === "win32" ? text.split("\\").map(printable).join("\\") : printable(text);
}

export function humanSize(bytes: number): string {
  const units = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, Math.abs(bytes))) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${bytes === 1 ? "byte" : units[power]}`;
}

/** A whole number with commas between its thousands. toLocaleString would first have to load ICU's data. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${grouped(count)} ${count === 1 ? singular : plural}`;
}

/** Pads each column to its widest cell. */
export function columns(rows: readonly (readonly string[])[], indent = ""): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, index) => (widths[index] = Math.max(widths[index] ?? 0, cell.length)));
  return rows.map((row) => (indent + row.map((cell, index) => cell.padEnd(widths[index]!)).join("  ")).trimEnd());
}
