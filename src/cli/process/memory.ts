import { setFlagsFromString } from "node:v8";
import { returnLargeBlocksToSystem } from "../../util/libc.js";

/** Below this, memory is no concern and collecting garbage more often only costs time. */
const MANY_INODES = 250_000;

let isSet = false;

/**
 * Makes V8 and the allocator sparing once a disk has many inodes.
 * These are settings of the whole process, so the command makes them and the library does not.
 */
export function keepMemorySmall(inodes: number): void {
  if (inodes < MANY_INODES || isSet) return;
  isSet = true;
  // Left alone, V8 lets the heap grow to four times what is in use.
  setFlagsFromString("--heap-growing-percent=20");
  returnLargeBlocksToSystem();
}
