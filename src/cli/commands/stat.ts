import { textOf } from "../../output/line-buffer.js";
import { statusLines } from "../../output/listing/status-text.js";
import { statusOf } from "../../output/listing/status.js";
import { manifestLine, NOT_WRITTEN } from "../../output/records/manifest.js";
import { type Command, Exit } from "../command.js";
import { IMAGE_FLAGS } from "../context.js";
import { read, switchFlag } from "../flags/flags.js";
import { REBUILD_FLAGS, TARGET_FLAGS } from "../flags/selection.js";
import { printLines } from "../stdout.js";
import { withTarget } from "../target.js";

const FLAGS = { json: switchFlag("Print JSON: the manifest's fields, and more") };

export const stat: Command = {
  usage: "stat <image> [path]",
  description: "Show all that is known of one file",
  flags: { File: { ...TARGET_FLAGS, ...REBUILD_FLAGS }, Output: FLAGS, ...IMAGE_FLAGS },
  examples: [
    ["$0 stat disk.img home/ann/notes.txt", "Show its times, runs and inode copies, and the reasons for its verdict"],
    ["$0 stat disk.img --inode 1234 --json", "The same by inode number, for a program to read"],
  ],
  run(given, signal) {
    const { json } = read(given, FLAGS);
    return withTarget(given, signal, async (row, { survey }) => {
      const status = statusOf(row);
      const lines = json
        ? [
            JSON.stringify(
              { ...(JSON.parse(textOf(manifestLine(row.entry, NOT_WRITTEN, survey.image))) as object), ...status },
              null,
              2,
            ),
          ]
        : statusLines(row.entry, status, survey.image);
      await printLines(lines, signal);
      return Exit.finished;
    });
  },
};
