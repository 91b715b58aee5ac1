import { printableMessage } from "../../output/text.js";
import { Ext4carveError } from "../../util/errors.js";
import { type Command, Exit } from "../command.js";
import { GENERAL_FLAGS, INPUT_FLAGS, LAYERS_HEADING, withDisk } from "../context.js";
import { read, switchFlag, textFlag, valueFlag } from "../flags/flags.js";
import { LAYER_FLAGS } from "../flags/layers.js";
import { LAYOUT_FLAGS } from "../flags/layout.js";
import { refuse } from "../flags/values.js";
import { tellNotice } from "../notices.js";

const FLAGS = {
  index: textFlag("The new file to write the findings to"),
  shard: valueFlag("K/N: scan only the Kth of N equal parts, from 1", (flag, text) => {
    const [number = 0, count = 0] = /^\d{1,6}\/\d{1,6}$/.test(text) ? text.split("/").map(Number) : [];
    return number >= 1 && number <= count
      ? { number, count }
      : refuse(flag, text, "write it as K/N, with K from 1 to N");
  }),
  resume: switchFlag("Go on with a scan that was cut short"),
};

export const scan: Command = {
  usage: "scan <image>",
  description: "Scan once, and keep the findings in an index for the other commands",
  flags: {
    Output: FLAGS,
    Input: { ...INPUT_FLAGS, offset: LAYOUT_FLAGS.offset },
    [LAYERS_HEADING]: LAYER_FLAGS,
    General: GENERAL_FLAGS,
  },
  mostUsed: ["index", "resume", "mapfile"],
  examples: [
    ["$0 scan /dev/sdb --index sdb.index", "Scan a disk"],
    ["$0 scan disk.img --shard 2/8 --index part-2.index", "Scan the second of eight parts"],
  ],
  run(given, signal) {
    const { index, shard, resume } = read(given, FLAGS);
    if (index === undefined) throw new Ext4carveError("say where the findings should go, with --index FILE", "usage");
    return withDisk(given, signal, ["index"], async ({ disk, scan: options, progress, log, canResume }) => {
      canResume(index);
      await disk.writeIndex(index, {
        ...options,
        shard,
        resume,
        signal,
      });
      progress.stop();
      log.info({ index, shard }, "scan finished");
      for (const notice of disk.notices) tellNotice(notice);
      console.log(
        `Wrote ${printableMessage(index)}. Give ${shard ? "it with the other shards" : "it"} to any command with --index.`,
      );
      return Exit.finished;
    });
  },
};
