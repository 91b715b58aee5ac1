import { closeSync, ftruncateSync, openSync, rmSync, statfsSync, write } from "node:fs";
import { performance } from "node:perf_hooks";
import { isMainThread } from "node:worker_threads";
import {
  type Digests,
  type ExtraHash,
  type FileContent,
  Hasher,
  holeBytes,
  PIECE_SIZE,
} from "../../rebuild/content/stream.js";
import { lazy } from "../../util/collections.js";
import { Ext4carveError } from "../../util/errors.js";
import { writeAll } from "../../util/files.js";
import { alignedBuffer, type Path, reserveSpace, setDirect } from "../../util/libc.js";

// Large files go past the page cache if the destination is quick. That spares a copy of every byte and the memory to
// hold it, and the disk writes one slab while the thread reads and hashes the next.

const LARGE_FILE = 2 ** 20;
const SLAB_SIZE = 2 * 2 ** 20;
const SLAB_COUNT = 6;
const ALIGNMENT = 4096;
/** ext4 and XFS. On other file systems direct writes are slow, or only pretended. */
const SUITED_TYPES = [0xef53, 0x58465342];
/** In bytes a millisecond. A slower disk is better served by the cache, which lets reading run far ahead. */
const LEAST_SPEED = 200_000;
/** How many milliseconds a thread may fall behind that speed before it gives up for good. */
const PATIENCE = 300;

/** A thread's buffers, each of which is being filled, being written or free. */
class Slabs {
  readonly #free: Buffer[];
  readonly #waiting: ((slab: Buffer) => void)[] = [];

  constructor(space: Buffer) {
    this.#free = Array.from({ length: SLAB_COUNT }, (_, at) => space.subarray(at * SLAB_SIZE, (at + 1) * SLAB_SIZE));
  }

  take(): Buffer | Promise<Buffer> {
    return this.#free.pop() ?? new Promise((resolve) => this.#waiting.push(resolve));
  }

  giveBack(slab: Buffer): void {
    const next = this.#waiting.shift();
    if (next) next(slab);
    else this.#free.push(slab);
  }
}

const threadSlabs = lazy(() => {
  const space = alignedBuffer(SLAB_COUNT * SLAB_SIZE);
  return space && new Slabs(space);
});
let patience = PATIENCE;

/**
 * Whether to write a file past the page cache.
 * The main thread never does: it writes one file at a time, so it would sit idle at the end of each.
 */
export function suitsDirectWrite({ size, runs }: FileContent): boolean {
  return size >= LARGE_FILE && patience > 0 && !isMainThread && holeBytes(size, runs) === 0;
}

/** Copies the first `size` bytes, and says whether all were written. No write is under way once it returns. */
async function copy(content: FileContent, size: number, fd: number, slabs: Slabs, hasher: Hasher): Promise<boolean> {
  const writes = new Set<Promise<void>>();
  let hasFailed = false;
  const send = (slab: Buffer, length: number, position: number): void => {
    const sent = new Promise<void>((resolve) =>
      write(fd, slab, 0, length, position, (error, written) => {
        hasFailed ||= error !== null || written < length;
        writes.delete(sent);
        slabs.giveBack(slab);
        resolve();
      }),
    );
    writes.add(sent);
  };
  try {
    for (let position = 0; position < size && !hasFailed; position += SLAB_SIZE) {
      const slab = await slabs.take();
      const length = Math.min(SLAB_SIZE, size - position);
      try {
        for (let at = 0; at < length; at += PIECE_SIZE) {
          const piece = slab.subarray(at, Math.min(length, at + PIECE_SIZE));
          content.read(piece, position + at);
          hasher.update(piece);
        }
      } catch (error) {
        slabs.giveBack(slab);
        throw error;
      }
      send(slab, length, position);
    }
  } finally {
    await Promise.all(writes);
  }
  return !hasFailed;
}

async function writeNew(
  content: FileContent,
  path: Path,
  mode: number,
  hashes: readonly ExtraHash[],
): Promise<Digests | null> {
  const { size } = content;
  const fd = openSync(path, "wx", mode);
  try {
    const slabs = SUITED_TYPES.includes(statfsSync(path).type) ? threadSlabs() : null;
    if (!slabs || !setDirect(fd, true)) return null;
    // Writes that lengthen a file or allocate its blocks would wait for each other.
    ftruncateSync(fd, size);
    reserveSpace(fd, 0, size);
    const hasher = new Hasher(hashes);
    const rest = Buffer.allocUnsafe(size % ALIGNMENT);
    if (!(await copy(content, size - rest.length, fd, slabs, hasher)) || !setDirect(fd, false)) return null;
    content.read(rest, size - rest.length);
    hasher.update(rest);
    writeAll(fd, rest, size - rest.length);
    return hasher.digests();
  } finally {
    closeSync(fd);
  }
}

/**
 * Writes a file past the page cache.
 * Null if the destination refused in any way. The file is then gone, and the ordinary way will find the cause.
 */
export async function writeDirect(
  content: FileContent,
  path: Path,
  mode: number,
  hashes: readonly ExtraHash[],
): Promise<Digests | null> {
  const idleBefore = performance.nodeTiming.idleTime;
  let digests: Digests | null = null;
  try {
    digests = await writeNew(content, path, mode, hashes);
  } catch (error) {
    if (error instanceof Ext4carveError) throw error;
  } finally {
    if (!digests) rmSync(path, { force: true });
  }
  // Only waiting tells against the destination. A busy processor is all the more reason to spare it the copy.
  const lead = content.size / LEAST_SPEED - (performance.nodeTiming.idleTime - idleBefore);
  patience = digests ? Math.min(PATIENCE, patience + lead) : -Infinity;
  return digests;
}
