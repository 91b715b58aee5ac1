import { manifestLine, NOT_WRITTEN } from "../output/manifest.js";
import { type Command, Exit } from "./command.js";
import { IMAGE_FLAGS, nothingFound, withSurvey } from "./context.js";
import { read, valueFlag } from "./flags.js";
import { PATTERN_FLAGS } from "./pattern-flags.js";
import { readListOptions, REBUILD_FLAGS, SELECTION_FLAGS } from "./selection-flags.js";
import { printLines } from "./stdout.js";
import { parseChoice } from "./values.js";

const FLAGS = { format: valueFlag("jsonl", (flag, text) => parseChoice(flag, text, ["jsonl"] as const)) };

export const ls: Command = {
  usage: "ls <image>",
  description: "List what can be recovered",
  flags: {
    Output: { ...FLAGS, ...REBUILD_FLAGS },
    Filters: SELECTION_FLAGS,
    "Search patterns": PATTERN_FLAGS,
    ...IMAGE_FLAGS,
  },
  examples: [["$0 ls disk.img --format jsonl", "List everything, for a program to read"]],
  run(given, signal) {
    read(given, FLAGS);
    const options = readListOptions(given);
    return withSurvey(given, signal, async (context) => {
      const { survey, disk, progress } = context;
      if (survey.volumes.length === 0) return nothingFound(context, given);
      const entries = await survey.entries({ ...options, signal, onProgress: progress.update });
      progress.stop();
      function* lines(): Generator<string> {
        for (const entry of entries) yield manifestLine(entry, NOT_WRITTEN, disk.image);
      }
      await printLines(lines(), signal);
      return Exit.finished;
    });
  },
};
