// How the help is laid out.
import type { Argv } from "yargs";
import type { Command } from "./command.js";
import { declare } from "./flags/flags.js";

export const HELP_WIDTH = 80;

/** Each command's help starts with those of these flags that it has. */
const MOST_USED = [
  "out",
  "include",
  "kind",
  "deleted",
  "deletedAfter",
  "format",
  "json",
  "quick",
  "dryRun",
  "resume",
  "mapfile",
];

/** Leaves out the [string] and [boolean] after each flag. yargs's typings lack this method. */
export function hideTypes(argv: Argv): Argv {
  return (argv as Argv & { usageConfiguration(settings: object): Argv }).usageConfiguration({ "hide-types": true });
}

/** Each command has a line to itself, so that it can be copied. */
export function examplesText(examples: Command["examples"]): string {
  const lines = examples.flatMap(([command, purpose]) => [`# ${purpose}`, command.replaceAll("$0", "ext4carve")]);
  return ["Examples:", ...lines].join("\n");
}

/** Declares a command's arguments, in the order in which its help shows them. */
export function declareCommand(
  argv: Argv,
  { usage, description, flags, examples, mostUsed = MOST_USED }: Command,
): void {
  argv.usage(`$0 ${usage} [options]\n\n${description}\n\n${examplesText(examples)}`);
  if (usage.includes("<image>"))
    argv.positional("image", { type: "string", describe: "A disk image or a block device" });
  const all = Object.values(flags).flatMap((group) => Object.entries(group));
  declare(argv, "Most used", Object.fromEntries(mostUsed.flatMap((name) => all.filter(([one]) => one === name))));
  for (const [heading, group] of Object.entries(flags))
    declare(argv, heading, Object.fromEntries(Object.entries(group).filter(([name]) => !mostUsed.includes(name))));
}

/** yargs lays a command's help out on every run, in case its handler asks for it. None does, and it takes a while. */
export function skipUnwantedHelp(parser: Argv): void {
  const inner = parser as { getInternalMethods?(): { getUsageInstance(): object } };
  Object.assign(inner.getInternalMethods?.().getUsageInstance() ?? {}, { cacheHelpMessage: () => undefined });
}
