// Turns the parser's complaint into one line that says what to type.
import { existsSync } from "node:fs";
import { shellWord } from "../util/shell.js";
import type { Command } from "./command.js";
import { ALIASES, spelling } from "./flags/flags.js";
import { nearest } from "./near-miss.js";

const BUILT_IN_COMMANDS = ["completion", "help"];
const BUILT_IN_FLAGS = ["help", "h", "version"];

/** What other tools call the same command or flag. */
const OTHER_WORDS = new Map([
  ...["restore", "undelete", "rescue", "carve", "extract"].map((word) => [word, "recover"] as const),
  ...["devices", "drives", "lsblk"].map((word) => [word, "disks"] as const),
  ...["dest", "destination", "dir", "target", "to"].map((word) => [word, "out"] as const),
  ["list", "ls"],
  ["info", "probe"],
  ["continue", "resume"],
  ["threads", "workers"],
]);

function nameOf({ usage }: Command): string {
  return usage.split(" ")[0]!;
}

function flagsOf({ flags }: Command): string[] {
  const names = Object.values(flags).flatMap((group) => Object.keys(group));
  return names.flatMap((name) => [spelling(name), ...(ALIASES[name] ?? [])]);
}

function meant(word: string, names: readonly string[]): string | undefined {
  return names.find((name) => name === OTHER_WORDS.get(word)) ?? nearest(word, names);
}

function unknownCommand(word: string, commands: readonly Command[]): string {
  const name = meant(word, [...commands.map(nameOf), ...BUILT_IN_COMMANDS]);
  if (/[./]/.test(word) || (name === undefined && existsSync(word)))
    return `give a command before the image, such as: ext4carve recover ${shellWord(word)} --out DIR`;
  if (word === "version") return "Unknown command: version. Did you mean --version?";
  return `Unknown command: ${word}${name === undefined ? "" : `. Did you mean ${name}?`}`;
}

function unknownFlag(
  args: readonly string[],
  command: Command | undefined,
  commands: readonly Command[],
): string | undefined {
  const known = [...(command ? flagsOf(command) : []), ...BUILT_IN_FLAGS];
  for (const word of args.includes("--") ? args.slice(0, args.indexOf("--")) : args) {
    const [, dashes, name] = /^(--(?=\w)|-(?=[a-z]))([^=]+)/i.exec(word) ?? [];
    if (name === undefined) continue;
    if (dashes === "-" && name.length > 1 && known.includes(name))
      return `${word} needs two dashes. Did you mean --${name}?`;
    if (known.includes(name.replace(/^no-/, "")) && (dashes === "--" || name.length === 1)) continue;
    const owners = commands.filter((other) => flagsOf(other).includes(name)).map(nameOf);
    if (owners.length > 0 && !known.includes(name))
      return (
        command &&
        `Unknown argument: ${name}. ${dashes}${name} is for ${owners.join(", ")}, and not for ${nameOf(command)}`
      );
    const flag = meant(
      name,
      known.filter((one) => one.length > 1),
    );
    return `Unknown argument: ${name}${flag === undefined ? "" : `. Did you mean --${flag}?`}`;
  }
  return undefined;
}

/** An unknown flag takes the next word as its value, so it is often the cause of another complaint. */
export function explainBadUsage(complaint: string, args: readonly string[], commands: readonly Command[]): string {
  const named = (word: string): Command | undefined => commands.find((one) => nameOf(one) === word);
  const first = args[0] ?? "-";
  if (!first.startsWith("-") && !named(first) && !BUILT_IN_COMMANDS.includes(first))
    return unknownCommand(first, commands);
  const unknown = unknownFlag(args, args.map(named).find(Boolean), commands);
  if (unknown !== undefined) return unknown;
  return complaint.startsWith("Not enough non-option arguments")
    ? 'an argument is missing, such as the image. "ext4carve disks" lists the disks'
    : complaint;
}
