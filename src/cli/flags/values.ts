import { Ext4carveError } from "../../util/errors.js";

// Turns what people type into values. What could be read in two ways is refused, with the reason.

export function refuse(flag: string, text: string, why: string): never {
  throw new Ext4carveError(`--${flag} ${text}: ${why}`, "usage");
}

/** `4096`, `0x1000`, `10M`, `1.5 GiB`, `2GB`, or `63s` for sectors. A bare letter is a power of 1024, as for dd. */
export function parseSize(flag: string, text: string): number {
  const typed = text.trim();
  if (/^\d+,\d/.test(typed)) refuse(flag, text, "a comma can mean thousands or decimals; write 1500 or 1.5");
  const match = /^(0x[0-9a-f]+|\d+(?:\.\d+)?) *(?:(s)|([kmgtp])(ib|b)?|b|bytes?)?$/i.exec(typed);
  if (!match) refuse(flag, text, "not a size; write it like 4096, 10M or 1.5GiB");
  const [, number, sectors, prefix, suffix] = match;
  const base = suffix?.toLowerCase() === "b" ? 1000 : 1024;
  const unit = sectors ? 512 : prefix ? base ** ("kmgtp".indexOf(prefix.toLowerCase()) + 1) : 1;
  const bytes = Number(number) * unit;
  if (unit === 1 && !Number.isInteger(bytes)) refuse(flag, text, "not a whole number of bytes; add a unit such as M");
  if (!Number.isSafeInteger(Math.round(bytes))) refuse(flag, text, "too large");
  return Math.round(bytes);
}

export function parseCount(flag: string, text: string, least = 0, most = 2 ** 32 - 1): number {
  const count = /^\d+$/.test(text.trim()) ? Number(text) : NaN;
  if (!(count >= least && count <= most)) refuse(flag, text, `give a whole number from ${least} to ${most}`);
  return count;
}

export function parsePowerOfTwo(flag: string, text: string, least: number, most: number): number {
  const value = parseSize(flag, text);
  if (value < least || value > most || !Number.isInteger(Math.log2(value))) {
    refuse(flag, text, `give a power of two from ${least} to ${most}`);
  }
  return value;
}

/** `2024-03-01`, with an optional time and zone, or `@SECONDS`. Without a zone it is UTC. Gives seconds since 1970. */
export function parseTime(flag: string, text: string): number {
  const typed = text.trim();
  if (/^@-?\d+(\.\d+)?$/.test(typed)) return Number(typed.slice(1));
  if (/^\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}\b/.test(typed))
    refuse(flag, text, "day and month could be either way round; write YYYY-MM-DD");
  const match =
    /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)?)? ?(Z|UTC|[+-]\d\d:?\d\d)?$/i.exec(typed);
  if (!match) refuse(flag, text, "not a time; write it like 2024-03-01 or 2024-03-01T14:30+01:00");
  const [year, month, day, hour, minute, second, fraction] = match.slice(1, 8).map((part) => Number(part ?? 0)) as [
    number,
    number,
    number,
    number,
    number,
    number,
    number,
  ];
  const date = new Date(Date.UTC(year, month - 1, day, hour, minute, second));
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day || minute > 59 || second > 59)
    refuse(flag, text, "there is no such time");
  const zone = /([+-])(\d\d):?(\d\d)/.exec(match[8] ?? "");
  if (zone && (Number(zone[2]) > 23 || Number(zone[3]) > 59)) refuse(flag, text, "there is no such time zone");
  const shift = zone ? Number(`${zone[1]}1`) * (Number(zone[2]) * 3600 + Number(zone[3]) * 60) : 0;
  return date.getTime() / 1000 + fraction - shift;
}

export function parseMode(flag: string, text: string): number {
  if (!/^0?[0-7]{1,4}$/.test(text)) refuse(flag, text, "give permission bits in octal, such as 644");
  return parseInt(text, 8);
}

export function parseChoice<Choice extends string>(flag: string, text: string, choices: readonly Choice[]): Choice {
  return choices.find((choice) => choice === text) ?? refuse(flag, text, `choose from ${choices.join(", ")}`);
}
