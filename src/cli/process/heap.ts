// Whether a disk calls for a larger heap than this process has.
import { statSync } from "node:fs";
import { DiskFiles } from "../../image/open-disk.js";
import { HOST } from "../../image/system/host.js";
import { attempt } from "../../util/attempt.js";
import { heapLimit, largestHeap, nodeOptions } from "../../util/memory.js";
import { INPUT_FLAGS } from "../context.js";
import { type Arguments, read } from "../flags/flags.js";
import { LAYER_FLAGS } from "../flags/layers.js";

/** mke2fs makes an inode for every 16 KiB. This allows each 1.3 KiB of the heap, several times what most files take. */
const DISK_BYTES_PER_HEAP_BYTE = 12;
const HEAP_FLAG = /--max[-_](old[-_]space|heap)[-_]size/;

/** The size of the disk in an image, or 0 if it cannot be opened. A device may be failing, so it is not read for this. */
function diskSize(path: string, given: Arguments): number {
  if (HOST.isRawDevice(path) || attempt(() => statSync(path).isBlockDevice())) return Infinity;
  const { raw, allowFolder } = read(given, INPUT_FLAGS);
  const files = new DiskFiles(allowFolder);
  const size = attempt(() => files.open(path, raw).size);
  files.close();
  return size ?? 0;
}

/** Whether to go on with the largest heap. A limit that is already set, by the user or by a restart, stands. */
export function needsLargerHeap(given: Arguments): boolean {
  if (typeof given.image !== "string" || HEAP_FLAG.test(nodeOptions())) return false;
  const paths = [given.image, ...(read(given, LAYER_FLAGS).member ?? [])];
  return (
    largestHeap() > heapLimit() &&
    paths.reduce((sum, path) => sum + diskSize(path, given), 0) > DISK_BYTES_PER_HEAP_BYTE * heapLimit()
  );
}
