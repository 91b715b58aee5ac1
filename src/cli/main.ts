// The command line: parses the arguments, runs one command and turns its errors into an exit status.
import { statSync } from "node:fs";
import { printable } from "../output/text.js";
import { causeOf, errorCode, Ext4carveError } from "../util/errors.js";
import { startSpareThreads, stopSpareThreads } from "../util/pool.js";
import { VERSION } from "../util/version.js";
import { type Command, Exit, tell, Unfinished } from "./command.js";
import { cat } from "./commands/cat.js";
import { journal } from "./commands/journal.js";
import { ls } from "./commands/ls.js";
import { probe } from "./commands/probe.js";
import { recover } from "./commands/recover.js";
import { scan } from "./commands/scan.js";
import { slack } from "./commands/slack.js";
import { stat } from "./commands/stat.js";
import { type Arguments, declare } from "./flags/flags.js";

export const COMMANDS: readonly Command[] = [recover, probe, scan, ls, cat, stat, journal, slack];

/** An image below this size is scanned in less time than threads take to start. */
const LARGE_IMAGE = 256 * 2 ** 20;

function isLargeImage(word: string): boolean {
  try {
    return statSync(word).size >= LARGE_IMAGE;
  } catch {
    return false;
  }
}

async function parse(args: readonly string[]): Promise<[Command, Arguments] | undefined> {
  const { default: yargs } = await import("yargs");
  let chosen: [Command, Arguments] | undefined;
  const parser = yargs([...args])
    .scriptName("ext4carve")
    .usage(
      "$0 <command> <image> [options]\n\nGets files back from ext2, ext3, ext4 and ReiserFS disks. It never writes to the image.",
    )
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
    .example("$0 recover /dev/sdb --out /mnt/other/rescued", "Recover everything on a disk")
    .example("$0 ls disk.img --format tree", "Look first")
    .strict()
    .demandCommand(1, "give a command, such as: ext4carve recover IMAGE --out DIR")
    .exitProcess(false)
    // yargs lays the help out on every run, which takes a while unless it need not wrap.
    .wrap(args.includes("--help") || args.includes("-h") ? Math.min(120, process.stdout.columns ?? 120) : null)
    .fail((message: string) => {
      const isImageMissing = message.startsWith("Not enough non-option arguments");
      throw new Ext4carveError(
        `${isImageMissing ? "an argument is missing, such as the image" : message} (see --help)`,
        "usage",
      );
    });
  for (const command of COMMANDS) {
    parser.command(
      command.usage,
      command.description,
      (argv) => {
        argv
          .positional("image", { type: "string", describe: "A disk image or a block device" })
          .example(command.examples);
        for (const [group, flags] of Object.entries(command.flags)) declare(argv, group, flags);
      },
      (given) => void (chosen = [command, { ...given, commandLine: args }]),
    );
  }
  await parser.parseAsync();
  return chosen;
}

/** Runs the command line, and returns the exit status. */
export async function main(args: readonly string[]): Promise<number> {
  const interruption = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => interruption.abort());
  process.stdout.on("error", (error) => {
    // A reader such as `head` that has seen enough is no failure.
    if (errorCode(error) !== "EPIPE") tell(`ext4carve: cannot write to standard output: ${causeOf(error)}`);
    process.exit(errorCode(error) === "EPIPE" ? Exit.finished : Exit.failed);
  });
  try {
    // Threads take about as long to start as yargs does to load.
    if (args.some(isLargeImage)) startSpareThreads();
    const chosen = await parse(args);
    return chosen ? await chosen[0].run(chosen[1], interruption.signal) : Exit.finished;
  } catch (thrown) {
    const error = thrown instanceof Unfinished ? thrown.cause : thrown;
    const isUsage = error instanceof Ext4carveError && error.kind === "usage";
    const next =
      thrown instanceof Unfinished && !isUsage ? ". To go on from here, run the same command with --resume" : "";
    tell(`ext4carve: ${interruption.signal.aborted ? "interrupted" : printable(causeOf(error))}${next}`);
    return interruption.signal.aborted ? Exit.interrupted : isUsage ? Exit.usage : Exit.failed;
  } finally {
    await stopSpareThreads();
  }
}
