import { HOST } from "../../image/system/host.js";
import { columns } from "../../output/text.js";
import { type Command, Exit, tell } from "../command.js";
import { DISK_HEADINGS, diskRows } from "../disk-table.js";
import { read, switchFlag } from "../flags/flags.js";
import { lacksRoot } from "../process/privileges.js";
import { emit } from "../stdout.js";

const FLAGS = { json: switchFlag("Print JSON") };

/** JSON leaves some characters as they are that a terminal would act on. */
function inAscii(json: string): string {
  return json.replace(/[\x7f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export const disks: Command = {
  usage: "disks",
  description: "List this machine's disks",
  flags: { Output: FLAGS },
  examples: [["$0 disks", "Find the name of the disk to recover from"]],
  async run(given, signal) {
    const found = HOST.disks();
    if (read(given, FLAGS).json) await emit(`${inAscii(JSON.stringify({ disks: found }, null, 2))}\n`, signal);
    else if (found.length > 0) {
      await emit(`${columns([DISK_HEADINGS, ...diskRows(found).map(({ cells }) => cells)]).join("\n")}\n`, signal);
      if (lacksRoot() && found.some(({ fileSystem, partitions }) => !fileSystem && partitions.length === 0))
        tell("With sudo, more file systems may show.");
    }
    if (found.length > 0) return Exit.finished;
    tell("ext4carve: no disk was found.");
    return Exit.nothingFound;
  },
};
