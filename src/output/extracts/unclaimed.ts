import { closeSync, ftruncateSync, openSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { isZero } from "../../format/bytes.js";
import type { Image } from "../../image/image.js";
import { shifted } from "../../image/storage/layer-source.js";
import { HOST } from "../../image/system/host.js";
import type { Entry } from "../../rebuild/entry.js";
import { causeOf, Ext4carveError } from "../../util/errors.js";
import { writeAll } from "../../util/files.js";
import { type Range, RangeSet } from "../../util/ranges.js";

const PIECE_SIZE = 2 ** 20;
const PAGE_SIZE = 4096;

function writeSparse(fd: number, bytes: Uint8Array, position: number): void {
  for (let start = 0, end: number; start < bytes.length; start = end + PAGE_SIZE) {
    for (end = start; end < bytes.length && !isZero(bytes, end, end + PAGE_SIZE);) end += PAGE_SIZE;
    writeAll(fd, bytes.subarray(start, end), position + start);
  }
}

/** Where the bytes lie that are still the file's own. */
export function soundRanges({ runs, lost }: Entry): Range[] {
  const gone = new RangeSet(lost);
  return runs.flatMap(({ offset, length, address }) =>
    gone
      .gaps(offset, offset + length)
      .map(({ start, end }) => ({ start: address + start - offset, end: address + end - offset })),
  );
}

/** Writes a copy of the disk, or of the top layer of a stack, in which all that is `explained` is a hole. */
export async function writeUnclaimed(
  image: Image,
  explained: readonly Range[],
  path: string,
  signal?: AbortSignal,
): Promise<void> {
  let fd: number | undefined;
  try {
    fd = openSync(path, "wx");
    HOST.markSparse?.(path);
    const { source, start } = image.main;
    const { size } = source;
    const taken = start > 0 ? shifted(explained, -start) : explained.flatMap((range) => image.footprintOf(range));
    ftruncateSync(fd, size);
    const piece = Buffer.allocUnsafe(PIECE_SIZE);
    for (const gap of new RangeSet(taken).gaps(0, size)) {
      for (let at = source.nextData(gap.start); at < gap.end; at = source.nextData(at + PIECE_SIZE)) {
        const bytes = piece.subarray(0, Math.min(PIECE_SIZE, gap.end - at));
        source.read(bytes, at);
        writeSparse(fd, bytes, at);
        await setImmediate();
        signal?.throwIfAborted();
      }
    }
  } catch (error) {
    throw error instanceof Ext4carveError || signal?.aborted
      ? error
      : new Ext4carveError(`cannot write ${path}: ${causeOf(error)}`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
