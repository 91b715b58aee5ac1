import { parseTime } from "../../api/time.js";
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

/** A time stays as it was typed, since what `today` means depends on when the run began. */
export function checkTime(flag: string, text: string): string {
  parseTime(flag, text);
  return text;
}

export function parseMode(flag: string, text: string): number {
  if (!/^0?[0-7]{1,4}$/.test(text)) refuse(flag, text, "give permission bits in octal, such as 644");
  return parseInt(text, 8);
}

export function parseChoice<Choice extends string>(flag: string, text: string, choices: readonly Choice[]): Choice {
  return choices.find((choice) => choice === text) ?? refuse(flag, text, `choose from ${choices.join(", ")}`);
}
