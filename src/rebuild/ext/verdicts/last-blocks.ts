import { type Padding, paddingOf } from "../../../format/padding.js";
import type { Image } from "../../../image/image.js";
import type { Threads, Work } from "../../../image/threads.js";

/** The last blocks of some files, in the order of the disk, and how many bytes of each the file uses. */
export interface LastBlocks {
  blockSize: number;
  address: ArrayLike<number>;
  used: ArrayLike<number>;
}

export const PADDINGS: readonly Padding[] = ["exact", "clean", "short", "blank", "dirty"];

const BLOCKS_PER_TASK = 8192;
const WINDOW_SIZE = 256 * 1024;
/** Reading through a gap this short costs less than another read. */
const MAX_GAP = 16 * 1024;

const window = Buffer.allocUnsafeSlow(WINDOW_SIZE);

function readLastBlocks(image: Image, { blockSize, address, used }: LastBlocks): Uint8Array {
  const paddings = new Uint8Array(address.length);
  for (let first = 0, last = 0; first < address.length; first = ++last) {
    const start = address[first]!;
    while (address[last + 1]! - address[last]! <= MAX_GAP && address[last + 1]! + blockSize - start <= WINDOW_SIZE)
      last++;
    image.read(window.subarray(0, address[last]! + blockSize - start), start);
    for (let index = first; index <= last; index++) {
      const block = new Uint8Array(window.buffer, address[index]! - start, blockSize);
      paddings[index] = PADDINGS.indexOf(paddingOf(block, used[index]!));
    }
  }
  return paddings;
}

export const LAST_BLOCKS: Work<LastBlocks, Uint8Array> = { name: "lastBlocks", run: readLastBlocks };

/** For each block, its index among `PADDINGS`. */
export async function paddingsOf(
  threads: Threads,
  blockSize: number,
  address: Float64Array,
  used: Uint32Array,
): Promise<Uint8Array> {
  function* tasks(): Generator<LastBlocks> {
    for (let at = 0; at < address.length; at += BLOCKS_PER_TASK) {
      yield { blockSize, address: address.slice(at, at + BLOCKS_PER_TASK), used: used.slice(at, at + BLOCKS_PER_TASK) };
    }
  }
  const paddings = new Uint8Array(address.length);
  let done = 0;
  for await (const [, part] of threads.map(LAST_BLOCKS, tasks(), address.length <= BLOCKS_PER_TASK)) {
    paddings.set(part, done);
    done += part.length;
  }
  return paddings;
}
