import { checkNewFile } from "../output/folders.js";
import { PRESERVABLE } from "../output/restore.js";
import { printable } from "../output/text.js";
import { Workshop } from "../output/workshop.js";
import { Ext4carveError } from "../util/errors.js";
import { type Command, Exit, tell } from "./command.js";
import { IMAGE_FLAGS, nothingFound, withSurvey } from "./context.js";
import { listFlag, read, switchFlag, textFlag } from "./flags.js";
import { PATTERN_FLAGS } from "./pattern-flags.js";
import { fileCount, summaryLines } from "./recover-summary.js";
import { readListOptions, REBUILD_FLAGS, SELECTION_FLAGS } from "./selection-flags.js";
import { parseChoice } from "./values.js";

const FLAGS = {
  out: textFlag("The folder to write to: new or empty, and on another disk"),
  resume: switchFlag("Go on with a run into the same folder that was cut short"),
  unclaimed: textFlag("Write the blocks that no recovered file explains to this new file, as a sparse image"),
  placeholders: switchFlag("Write each name that has no content as an empty file"),
  preserve: listFlag(`Also restore any of ${PRESERVABLE.join(", ")}, or all`, (flag, text) =>
    text === "all" ? PRESERVABLE : [parseChoice(flag, text, PRESERVABLE)],
  ),
};

export const recover: Command = {
  usage: "recover <image>",
  description: "Get the files back, with their folders and names",
  flags: {
    Output: { ...FLAGS, ...REBUILD_FLAGS },
    Filters: SELECTION_FLAGS,
    "Search patterns": PATTERN_FLAGS,
    ...IMAGE_FLAGS,
  },
  examples: [
    ["$0 recover /dev/sdb --out /mnt/other/rescued", "Recover everything on a disk"],
    ["$0 recover disk.img --out rescued --preserve all", "Keep owners, setuid bits, xattrs and devices"],
  ],
  async run(given, signal) {
    const { out, preserve, ...options } = read(given, FLAGS);
    const selection = readListOptions(given);
    if (out === undefined) throw new Ext4carveError("say where the files should go, with --out DIR", "usage");
    const workshop = new Workshop(out);
    if (options.resume && workshop.isFinished) {
      workshop.remove();
      console.log(`The run into ${printable(out)} has already finished.`);
      return Exit.finished;
    }
    return withSurvey(
      given,
      signal,
      async (context) => {
        const { survey, log, progress } = context;
        const result = await survey.recover(out, {
          ...options,
          ...selection,
          preserve: preserve?.flat(),
          // The workshop was opened before the scan.
          resume: true,
          signal,
          onProgress: progress.update,
          onEntry: ({ volume, path, verdict, reasons }, { output, errors }) =>
            log[errors?.length ? "warn" : "debug"]({ volume, path, output, verdict, reasons, errors }, "entry"),
        });
        progress.stop();
        log.info(result, "recovery finished");
        if (survey.volumes.length === 0) return nothingFound(context, given);
        // Every volume has a lost+found.
        if (result.volumes.every((summary) => fileCount(summary) === 0 && summary.folders <= 1)) {
          tell("ext4carve: a volume was found, but no file in it that the mode, the filters and the patterns allow.");
          return Exit.nothingFound;
        }
        console.log(summaryLines(result, survey.volumes, out).join("\n"));
        return result.volumes.some(({ unwritten }) => unwritten > 0) ? Exit.failed : Exit.finished;
      },
      {
        written: ["out", "unclaimed"],
        check() {
          if (options.unclaimed !== undefined && !(options.resume && workshop.exists)) checkNewFile(options.unclaimed);
          workshop.open(options.resume ?? false);
        },
        checkpoint: { folder: workshop.path, checkpoint: workshop.index, resume: true },
      },
    ).finally(() => workshop.removeIfEmpty());
  },
};
