import { BLOCK_LIST_NAME, JournalWriter } from "../../output/extracts/journal-writer.js";
import { counted, isoSeconds, printable, printableMessage } from "../../output/text.js";
import type { JournalTransaction } from "../../rebuild/transaction.js";
import { type Command, Exit, tell } from "../command.js";
import { IMAGE_FLAGS } from "../context.js";
import { withExtraction } from "../extract.js";
import { read, switchFlag, textFlag } from "../flags/flags.js";
import { printLines } from "../stdout.js";

const FLAGS = {
  out: textFlag("Save each logged block that differs from the disk's, or is now free, in this folder"),
  json: switchFlag("Print one line of JSON for each transaction"),
};

function timeOf({ time }: JournalTransaction): string | null {
  return time === null ? null : isoSeconds(time);
}

function* describe(transaction: JournalTransaction): Generator<string> {
  const { volume, sequence, committed, blocks, lostBlocks, revoked } = transaction;
  const state = committed ? `committed ${timeOf(transaction) ?? "at an unknown time"}` : "no commit block";
  yield `Volume ${volume}, transaction ${sequence}: ${state}, ${counted(blocks.length, "block")}`;
  for (const { block, kind, inode, path } of blocks) {
    const owner = inode === null ? "" : ` of inode ${inode}${path === null ? "" : `, /${printable(path)}`}`;
    yield `${String(block).padStart(14)}  ${kind ?? "unknown"}${owner}`;
  }
  if (lostBlocks.length > 0) yield `  copies gone: ${lostBlocks.join(" ")}`;
  if (revoked.length > 0) yield `  revoked: ${revoked.join(" ")}`;
}

export const journal: Command = {
  usage: "journal <image>",
  description: "List the journal's transactions, and save the old blocks that they hold",
  flags: { Output: FLAGS, ...IMAGE_FLAGS },
  examples: [["$0 journal disk.img --out old-blocks", "List the transactions and save their blocks"]],
  run(given, signal) {
    const { out, json } = read(given, FLAGS);
    return withExtraction(given, signal, out, async ({ survey }) => {
      if (survey.volumes.every(({ transactions }) => transactions === 0)) {
        tell(
          "ext4carve: no journal transaction survives. If the journal is on another device, give it with --journal FILE.",
        );
        return Exit.nothingFound;
      }
      const transactions = await survey.journal();
      const writer = out === undefined ? undefined : new JournalWriter(out);
      function* lines(): Generator<string> {
        for (const transaction of transactions) {
          writer?.add(transaction);
          if (json) yield JSON.stringify({ ...transaction, time: timeOf(transaction) });
          else yield* describe(transaction);
        }
      }
      try {
        await printLines(lines(), signal);
      } finally {
        writer?.close();
      }
      if (writer)
        tell(`Saved ${counted(writer.saved, "block")} in ${printableMessage(out!)}, listed in ${BLOCK_LIST_NAME}.`);
      return Exit.finished;
    });
  },
};
