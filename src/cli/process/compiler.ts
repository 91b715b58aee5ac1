import { setFlagsFromString } from "node:v8";

/** Below this, little gets hot. A changed flag also keeps a thread that starts later from using Node's code cache. */
const MANY_INODES = 20_000;

let isSet = false;

/** Makes V8 inline less. With many files, its compiler otherwise takes a fifth of the processor time and wins none back. */
export function compileSparingly(inodes: number): void {
  if (inodes < MANY_INODES || isSet) return;
  isSet = true;
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
}
