// The kinds of flag, and how a command declares and reads them.
import type { Argv, Options } from "yargs";
import { Ext4carveError } from "../../util/errors.js";

/** A command-line flag, and how its text becomes a value. */
export interface Flag<Value> {
  options: Options;
  read(name: string, given: unknown): Value;
}

export type Flags = Record<string, Flag<unknown>>;
export type Values<F extends Flags> = { [Name in keyof F]?: ReturnType<F[Name]["read"]> };
export type Arguments = Record<string, unknown>;

type Parser<Value> = (flag: string, text: string) => Value;

/** A flag that takes one value. */
export function valueFlag<Value>(describe: string, parse: Parser<Value>): Flag<Value> {
  return {
    options: { type: "string", requiresArg: true, describe },
    read(name, given) {
      if (typeof given !== "string")
        throw new Ext4carveError(`--${name} takes one value, and can be given only once`, "usage");
      if (given === "") throw new Ext4carveError(`--${name} needs a value`, "usage");
      return parse(name, given);
    },
  };
}

export function textFlag(describe: string): Flag<string> {
  return valueFlag(describe, (_, text) => text);
}

/** A flag that can be given several times. With `separator`, one use can hold several values too. */
export function listFlag<Value>(describe: string, parse: Parser<Value>, separator: string | null = ","): Flag<Value[]> {
  return {
    options: { type: "string", requiresArg: true, describe },
    read: (name, given) =>
      [given]
        .flat()
        .flatMap((text) => (separator ? String(text).split(separator) : String(text)))
        .map((text) => parse(name, text)),
  };
}

/** A flag that takes all the words after it, as a shell's wildcard gives them. */
export function pathsFlag(describe: string): Flag<string[]> {
  const flag = listFlag(describe, (_, text) => text, null);
  return { ...flag, options: { ...flag.options, array: true } };
}

export function switchFlag(describe: string): Flag<boolean> {
  return { options: { type: "boolean", describe }, read: (_, given) => [given].flat().at(-1) === true };
}

/** A flag's name as it is typed: `block-size` for `blockSize`. */
export function spelling(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The other spellings of a flag, in every command that has it. */
export const ALIASES: Partial<Record<string, string[]>> = { out: ["o", "output"] };

export function declare(argv: Argv, group: string, flags: Flags): Argv {
  for (const [name, { options }] of Object.entries(flags))
    argv.option(spelling(name), { ...options, alias: ALIASES[name], group: `${group}:` });
  return argv;
}

/** Parses the values of `flags`. The result holds only those that were given. */
export function read<F extends Flags>(given: Arguments, flags: F): Values<F> {
  const values = Object.entries(flags).flatMap(([name, flag]) => {
    const text = given[spelling(name)];
    return text === undefined ? [] : [[name, flag.read(spelling(name), text)]];
  });
  return Object.fromEntries(values) as Values<F>;
}
