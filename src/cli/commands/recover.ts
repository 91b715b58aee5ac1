import type { RecoverOptions } from "../../api/recovery.js";
import type { ListOptions } from "../../api/survey.js";
import { freeBytes } from "../../output/estimate.js";
import { Staging } from "../../output/folder/staging.js";
import { counted, humanSize, printableMessage } from "../../output/text.js";
import { Ext4carveError } from "../../util/errors.js";
import { type Command, Exit, tell } from "../command.js";
import { type Context, IMAGE_FLAGS, INPUT_FLAGS, withSurvey } from "../context.js";
import { type Destination, folderDestination, tarFileDestination, tarStreamDestination } from "../destinations.js";
import { type Arguments, read, switchFlag, textFlag } from "../flags/flags.js";
import { PATTERN_FLAGS } from "../flags/patterns.js";
import { readListOptions, REBUILD_FLAGS, SELECTION_FLAGS } from "../flags/selection.js";
import { readWritingOptions, WRITING_FLAGS } from "../flags/writing.js";
import { noFilesFound, nothingFound, tellHints } from "../nothing-found.js";
import { fileCount, summaryLines } from "./recover-summary.js";

const FLAGS = {
  out: textFlag("The folder to write to: new or empty, and on another disk"),
  tar: textFlag("Write a pax archive to this new file, or to standard output with -, in place of --out"),
  dryRun: switchFlag("Write nothing, and say how many files and bytes it would be"),
  resume: switchFlag("Go on with a run into the same folder that was cut short"),
  unclaimed: textFlag("Write the blocks that no recovered file explains to this new file, as a sparse image"),
  placeholders: switchFlag("Write each name that has no content as an empty file"),
};

async function dryRun(
  context: Context,
  given: Arguments,
  options: RecoverOptions,
  path: string | undefined,
): Promise<number> {
  if (context.survey.volumes.length === 0) return nothingFound(context, given);
  const { files, folders, bytes, bytesNeeded, hints } = await context.survey.estimate(options);
  context.progress.stop();
  console.log(
    `${counted(files, "file")} in ${counted(folders, "folder")} would be written: ${humanSize(bytes)} (${bytes} bytes).`,
  );
  console.log(
    `They need about ${humanSize(bytesNeeded)} (${bytesNeeded} bytes), if the destination keeps holes and hard links.`,
  );
  const free = path === undefined || path === "-" ? Infinity : freeBytes(path);
  if (free < Infinity)
    console.log(
      `${printableMessage(path!)} has ${humanSize(free)} free, which is ${free < bytesNeeded ? "not enough" : "enough"}.`,
    );
  tellHints(hints);
  return Exit.finished;
}

async function write(
  context: Context,
  given: Arguments,
  options: RecoverOptions,
  destination: Destination,
): Promise<number> {
  const { survey, log, progress } = context;
  const { out, tar } = read(given, FLAGS);
  const result = await destination.write(context, {
    ...options,
    onEntry: ({ volume, path, verdict, reasons }, { output, errors }) =>
      log[errors?.length ? "warn" : "debug"]({ volume, path, output, verdict, reasons, errors }, "entry"),
  });
  progress.stop();
  log.info(result, "recovery finished");
  if (survey.volumes.length === 0) return nothingFound(context, given);
  // Every volume has a lost+found.
  if (result.volumes.every((summary) => fileCount(summary) === 0 && summary.folders <= 1))
    return noFilesFound(context, given, result.hints);
  const summary = summaryLines(result, survey.volumes, out ?? "").join("\n");
  (tar === "-" ? tell : console.log)(tar === undefined ? summary : `${summary}\nThose paths are in the archive.`);
  tellHints(result.hints);
  return result.volumes.some(({ unwritten }) => unwritten > 0) ? Exit.failed : Exit.finished;
}

export const recover: Command = {
  usage: "recover <image>",
  description: "Get the files back, with their folders and names",
  flags: {
    Output: { ...FLAGS, ...WRITING_FLAGS, ...REBUILD_FLAGS },
    Filters: SELECTION_FLAGS,
    "Search patterns": PATTERN_FLAGS,
    ...IMAGE_FLAGS,
  },
  examples: [
    ["$0 recover /dev/sdb --out /mnt/other/rescued", "Recover everything on a disk"],
    ["$0 recover disk.img --out rescued --kind photos,videos", "Only the photos and videos"],
    ["$0 recover disk.img --deleted --dry-run", "See how much the deleted files are"],
    ["$0 recover disk.E01 --tar case.tar --hash md5,sha1", "An archive with owners and xattrs, and more hashes"],
  ],
  async run(given, signal) {
    const { out, tar, dryRun: isDry, ...flags } = read(given, FLAGS);
    const staging = out === undefined ? null : new Staging(out);
    const options: RecoverOptions = {
      ...flags,
      ...(readListOptions(given, staging?.startedAt) as ListOptions),
      ...readWritingOptions(given),
      arguments: (given.commandLine as string[]).filter((word) => word !== "--resume"),
      signal,
    };
    const withProgress = ({ progress }: Context): RecoverOptions => ({ ...options, onProgress: progress.update });
    if (out !== undefined && tar !== undefined) throw new Ext4carveError("give --out or --tar, not both", "usage");
    if (isDry) return withSurvey(given, signal, (context) => dryRun(context, given, withProgress(context), out ?? tar));
    if (out === undefined && tar === undefined)
      throw new Ext4carveError("say where the files should go, with --out DIR", "usage");
    if (tar !== undefined && options.resume)
      throw new Ext4carveError("an archive cannot be resumed: use scan and --index to spare the scan", "usage");
    if (options.resume && staging?.isFinished) {
      staging.remove();
      console.log(`The run into ${printableMessage(out!)} has already finished.`);
      return Exit.finished;
    }
    const destination = staging
      ? folderDestination(staging, options, JSON.stringify([given.image, given.offset, read(given, INPUT_FLAGS)]))
      : tar === "-"
        ? tarStreamDestination(options, given["allow-write-to-source"] === true)
        : tarFileDestination(tar!, options);
    try {
      return await withSurvey(
        given,
        signal,
        (context) => write(context, given, withProgress(context), destination),
        destination,
      );
    } finally {
      destination.tidy();
    }
  },
};
