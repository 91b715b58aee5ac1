import { filterHints } from "../../api/filter-hints.js";
import { FORMAT_NAMES, FORMATS } from "../../output/listing/formats.js";
import { rowsOf } from "../../output/listing/source.js";
import { matcherOf } from "../../rebuild/choose/selection.js";
import { LOST_AND_FOUND } from "../../rebuild/tree.js";
import { type Command, Exit } from "../command.js";
import { IMAGE_FLAGS, withSurvey } from "../context.js";
import { read, valueFlag } from "../flags/flags.js";
import { PATTERN_FLAGS } from "../flags/patterns.js";
import { readListOptions, REBUILD_FLAGS, SELECTION_FLAGS } from "../flags/selection.js";
import { parseChoice } from "../flags/values.js";
import { noFilesFound, nothingFound, tellHints } from "../nothing-found.js";
import { printLines } from "../stdout.js";

const FLAGS = {
  format: valueFlag(`${FORMAT_NAMES.join(", ")} (default: table)`, (flag, text) =>
    parseChoice(flag, text, FORMAT_NAMES),
  ),
};

export const ls: Command = {
  usage: "ls <image>",
  description: "List what can be recovered",
  flags: {
    Output: { ...FLAGS, ...REBUILD_FLAGS },
    Filters: SELECTION_FLAGS,
    "Search patterns": PATTERN_FLAGS,
    ...IMAGE_FLAGS,
  },
  examples: [
    ["$0 ls disk.img --include '*.pdf' --format tree", "Show where the PDFs are"],
    ["$0 ls disk.img --deleted --min-size 10M", "List large deleted files"],
    ["$0 ls disk.img --format bodyfile | mactime -d", "Make a timeline"],
    ["$0 ls disk.img --format jsonl", "List everything, for a program to read"],
  ],
  run(given, signal) {
    const { format = "table" } = read(given, FLAGS);
    const options = readListOptions(given);

    return withSurvey(given, signal, async (context) => {
      const { survey, progress } = context;
      if (survey.volumes.length === 0) return nothingFound(context, given);
      const catalogue = await survey.catalogue({ ...options, signal, onProgress: progress.update });
      const { volumes } = catalogue;
      const rows = rowsOf(volumes, matcherOf(options, survey.image));
      const hints = filterHints(catalogue, options, survey.image);
      progress.stop();
      if (!rows) return noFilesFound(context, given, hints);
      const lines = await FORMATS[format]();
      const hasSeveralVolumes = volumes.length > 1;
      await printLines(lines({ rows, image: survey.image, imageName: context.image, hasSeveralVolumes }), signal);
      tellHints(hints);
      // Every volume has a lost+found.
      if (
        volumes.every(({ nodes }) => nodes.every(({ name }) => name === LOST_AND_FOUND)) &&
        options.rules?.length === 0
      )
        noFilesFound(context, given, []);
      return Exit.finished;
    });
  },
};
