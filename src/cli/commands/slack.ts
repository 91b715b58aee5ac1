import { SLACK_LIST_NAME, slackLine, SlackWriter } from "../../output/extracts/slack-writer.js";
import { counted, humanSize, printable, printableMessage } from "../../output/text.js";
import type { SlackFinding } from "../../rebuild/slack/find-slack.js";
import { type Command, Exit, tell } from "../command.js";
import { IMAGE_FLAGS } from "../context.js";
import { withExtraction } from "../extract.js";
import { read, switchFlag, textFlag } from "../flags/flags.js";
import { emit } from "../stdout.js";

const FLAGS = {
  out: textFlag("Save each finding in this folder, which must be new or empty"),
  json: switchFlag("Print one line of JSON for each finding"),
};

function describe({ volume, kind, address, length, inode, path, preview }: SlackFinding): string {
  const owner = `${inode === null ? "" : `, inode ${inode}`}${path === null ? "" : `, /${printable(path)}`}`;
  return `Volume ${volume}, ${kind}: ${counted(length, "byte")} at ${address}${owner}\n  ${preview}`;
}

export const slack: Command = {
  usage: "slack <image>",
  description: "Report, and save, data that lies where a volume should have none",
  flags: { Output: FLAGS, ...IMAGE_FLAGS },
  examples: [["$0 slack disk.img --out hidden", "List the unexpected data and save it"]],
  run(given, signal) {
    const { out, json } = read(given, FLAGS);
    return withExtraction(given, signal, out, async ({ survey }) => {
      for (const { number, fileSystem, superblock } of survey.volumes) {
        if (fileSystem !== "ext") tell(`Note: volume ${number} is not searched, as only ext volumes are.`);
        else if (superblock !== "primary")
          tell(`Note: volume ${number} has no primary superblock, so not every place in it can be searched.`);
      }
      const writer = out === undefined ? undefined : new SlackWriter(out);
      let [count, bytes] = [0, 0];
      try {
        for await (const finding of survey.slack({ signal })) {
          const output = await writer?.add(finding, signal);
          await emit(`${json ? slackLine(finding, output) : describe(finding)}\n`, signal);
          count++;
          bytes += finding.length;
        }
      } finally {
        writer?.close();
      }
      const saved = out === undefined ? "" : ` Saved in ${printableMessage(out)}, listed in ${SLACK_LIST_NAME}.`;
      tell(
        count === 0 ? "No unexpected data was found." : `${counted(count, "finding")}, ${humanSize(bytes)}.${saved}`,
      );
      return Exit.finished;
    });
  },
};
