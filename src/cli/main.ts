// The command line: parses the arguments, runs one command and turns its errors into an exit status.
import { statSync } from "node:fs";
import { isatty } from "node:tty";
import { printableMessage } from "../output/text.js";
import { causeOf, errorCode, Ext4carveError } from "../util/errors.js";
import { largestHeap } from "../util/memory.js";
import { startSpareThreads, stopSpareThreads } from "../util/pool.js";
import { VERSION } from "../util/version.js";
import { explainBadUsage } from "./bad-usage.js";
import { type Command, Exit, tell, Unfinished } from "./command.js";
import { browse } from "./commands/browse.js";
import { cat } from "./commands/cat.js";
import { disks } from "./commands/disks.js";
import { journal } from "./commands/journal.js";
import { ls } from "./commands/ls.js";
import { probe } from "./commands/probe.js";
import { recover } from "./commands/recover.js";
import { scan } from "./commands/scan.js";
import { slack } from "./commands/slack.js";
import { stat } from "./commands/stat.js";
import type { Arguments } from "./flags/flags.js";
import { needsLargerHeap } from "./process/heap.js";
import { declareCommand, examplesText, HELP_WIDTH, hideTypes, skipUnwantedHelp } from "./help.js";
import { privilegeHint } from "./process/privileges.js";
import { followParent, restart } from "./process/restart.js";

export const COMMANDS: readonly Command[] = [disks, recover, browse, probe, scan, ls, cat, stat, journal, slack];

const PURPOSE = "Gets files back from ext2, ext3, ext4 and ReiserFS disks.\nIt never writes to the image.";
const EXAMPLES: Command["examples"] = [
  ["$0", "Be led through it, step by step"],
  ["$0 recover /dev/sdb --out /mnt/other/rescued", "Recover everything on a disk"],
  ["$0 browse /dev/sdb", "Look first, and choose in a browser"],
];

/** An image below this size is scanned in less time than threads take to start. */
const LARGE_IMAGE = 256 * 2 ** 20;

function isLargeImage(word: string): boolean {
  try {
    return statSync(word).size >= LARGE_IMAGE;
  } catch {
    return false;
  }
}

/** A script or a pipe is never asked a question. */
function isPersonThere(): boolean {
  return [0, 1, 2].every((fd) => isatty(fd));
}

async function parse(args: readonly string[]): Promise<[Command, Arguments] | undefined> {
  const { default: yargs } = await import("yargs");
  let chosen: [Command, Arguments] | undefined;
  const parser = hideTypes(yargs([...args]))
    .scriptName("ext4carve")
    .usage(`$0 <command> <image> [options]\n\n${PURPOSE}\n\n${examplesText(EXAMPLES)}`)
    .parserConfiguration({
      "camel-case-expansion": false,
      "parse-numbers": false,
      "parse-positional-numbers": false,
      "dot-notation": false,
    })
    .locale("en")
    .version(VERSION)
    .alias("help", "h")
    .completion("completion", "Print a script that completes these commands in bash or zsh")
    .epilogue("ext4carve COMMAND --help lists the flags of a command.")
    .strict()
    .demandCommand(1, "give a command, such as: ext4carve recover IMAGE --out DIR")
    .exitProcess(false)
    .wrap(Math.min(HELP_WIDTH, process.stdout.columns || HELP_WIDTH))
    .fail((complaint: string) => {
      throw new Ext4carveError(`${explainBadUsage(complaint, args, COMMANDS)} (see --help)`, "usage");
    });
  skipUnwantedHelp(parser);
  for (const command of COMMANDS) {
    parser.command(
      command.usage,
      command.description,
      (argv) => declareCommand(argv, command),
      (given) => void (chosen = [command, { ...given, commandLine: args }]),
    );
  }
  await parser.parseAsync();
  return chosen;
}

/** A restart comes before the command has read anything, since a pipe can be read only once. */
async function run(command: Command, given: Arguments, args: readonly string[], signal: AbortSignal): Promise<number> {
  if (!needsLargerHeap(given)) return command.run(given, signal);
  const [status] = await Promise.all([restart(args, largestHeap(), signal), stopSpareThreads()]);
  return status ?? command.run(given, signal);
}

/** Runs the command line, and returns the exit status. */
export async function main(args: readonly string[]): Promise<number> {
  const interruption = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => interruption.abort());
  followParent(interruption);
  // Each worker thread listens to it, and Node would warn of a leak past ten.
  process.stdout.setMaxListeners(0);
  process.stdout.on("error", (error) => {
    // A reader such as `head` that has seen enough is no failure.
    if (errorCode(error) !== "EPIPE") tell(`ext4carve: cannot write to standard output: ${causeOf(error)}`);
    process.exit(errorCode(error) === "EPIPE" ? Exit.finished : Exit.failed);
  });
  try {
    if (args.length === 0 && isPersonThere()) {
      const { guide } = await import("./guide/guide.js");
      return await guide(interruption.signal);
    }
    // Threads take about as long to start as yargs does to load.
    if (args.some(isLargeImage)) startSpareThreads();
    const chosen = await parse(args);
    return chosen ? await run(...chosen, args, interruption.signal) : Exit.finished;
  } catch (thrown) {
    const error = thrown instanceof Unfinished ? thrown.cause : thrown;
    const isUsage = error instanceof Ext4carveError && error.kind === "usage";
    const next =
      thrown instanceof Unfinished && !isUsage ? ". To go on from here, run the same command with --resume" : "";
    const message = interruption.signal.aborted ? "interrupted" : printableMessage(causeOf(error));
    tell(`ext4carve: ${message}${privilegeHint(message)}${next}`);
    return interruption.signal.aborted ? Exit.interrupted : isUsage ? Exit.usage : Exit.failed;
  } finally {
    await stopSpareThreads();
  }
}
