import { targetName } from "../../output/listing/find.js";
import { hasSomethingToWrite } from "../../output/plan.js";
import { humanSize, printable } from "../../output/text.js";
import { readContent } from "../../rebuild/content/read.js";
import type { Entry } from "../../rebuild/entry.js";
import { limitOf } from "../../util/limits.js";
import { type Command, Exit, tell } from "../command.js";
import { IMAGE_FLAGS } from "../context.js";
import { REBUILD_FLAGS, TARGET_FLAGS } from "../flags/selection.js";
import { emit } from "../stdout.js";
import { withTarget } from "../target.js";

const PIECE_SIZE = 512 * 1024;

function reasons(entry: Entry): string {
  return entry.reasons.map(({ text }) => text).join("; ");
}

function obstacle(entry: Entry, mostBytes: number): string | null {
  if (entry.type === "directory") return "is a folder: use ls or recover with --include";
  if (entry.encrypted) return "is encrypted, and cannot be read without its key";
  if (entry.verdict === "name-only") return `has no content: ${reasons(entry)}`;
  if (entry.type === "symlink") return `is a symbolic link${entry.target ? ` to ${entry.target}` : ""}`;
  if (entry.type !== "file") return `is a ${entry.type}, and has no content`;
  if (!hasSomethingToWrite(entry, {})) return `has nothing left: ${reasons(entry)}`;
  if (entry.size! <= mostBytes) return null;
  return `is ${humanSize(entry.size!)}, far more than the disk holds: use recover with --include, which keeps holes`;
}

export const cat: Command = {
  usage: "cat <image> [path]",
  description: "Print one file",
  flags: { File: { ...TARGET_FLAGS, ...REBUILD_FLAGS }, ...IMAGE_FLAGS },
  examples: [
    ["$0 cat disk.img home/ann/notes.txt", "Print a file, by its path as ls shows it"],
    ["$0 cat disk.img --inode 1234 > photo.jpg", "Save a file, by its inode number"],
  ],
  run(given, signal) {
    return withTarget(given, signal, async ({ entry }, { survey: { image } }, target) => {
      const name = entry.uniquePath || targetName(target);
      const why = obstacle(entry, limitOf("holesInRun", image.size));
      if (why) {
        tell(printable(`ext4carve: ${name} ${why}`));
        return Exit.failed;
      }
      if (entry.verdict !== "intact") tell(printable(`Warning: ${name} is ${entry.verdict}: ${reasons(entry)}`));
      const size = entry.size!;
      const missing = (): number =>
        image.disk.missingIn(0, image.size).reduce((sum, { start, end }) => sum + end - start, 0);
      const missingBefore = missing();
      for (let position = 0; position < size; position += PIECE_SIZE) {
        // A new buffer each time, since the stream may still hold the last.
        const piece = Buffer.allocUnsafe(Math.min(PIECE_SIZE, size - position));
        readContent(image, entry.runs, position, piece);
        await emit(piece, signal);
      }
      if (missing() > missingBefore)
        tell(printable(`Warning: part of ${name} could not be read, and was printed as zeros`));
      return Exit.finished;
    });
  },
};
