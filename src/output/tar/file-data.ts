import { createHash } from "node:crypto";
import type { Digests, ExtraHash, FileContent } from "../../rebuild/content/stream.js";
import type { Range } from "../../util/ranges.js";
import type { BlockStream } from "./block-stream.js";

const PIECE_SIZE = 512 * 1024;
const ZEROS = Buffer.alloc(PIECE_SIZE);

/** Writes the ranges of a file one after another, and hashes all of it. `FileContent.stream` cannot wait for a sink. */
export async function writeFileData(
  out: BlockStream,
  content: FileContent,
  ranges: readonly Range[],
  extra: readonly ExtraHash[],
): Promise<Digests> {
  const names = content.isHashed ? ["sha256", ...extra] : [];
  const hashes = names.map((name) => createHash(name));
  let position = 0;
  for (const { start, end } of [...ranges, { start: content.size, end: content.size }]) {
    for (; hashes.length > 0 && position < start; position += PIECE_SIZE) {
      for (const hash of hashes) hash.update(ZEROS.subarray(0, Math.min(PIECE_SIZE, start - position)));
      if (start - position >= PIECE_SIZE) await out.pause();
    }
    for (position = start; position < end; position += PIECE_SIZE) {
      const bytes = content.bytes(position, Math.min(PIECE_SIZE, end - position));
      for (const hash of hashes) hash.update(bytes);
      await out.write(bytes);
    }
    position = end;
  }
  return { sha256: null, ...Object.fromEntries(names.map((name, index) => [name, hashes[index]!.digest("hex")])) };
}
