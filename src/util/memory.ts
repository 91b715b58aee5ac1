import { totalmem } from "node:os";
import { Ext4carveError } from "./errors.js";
import type * as V8 from "node:v8";

const MIB = 2 ** 20;
const CALLS_BETWEEN_LOOKS = 4096;
/** As shares of the old generation. V8 ends the process at 0.8. */
const NEARLY_FULL = 0.76;
const FULL = 0.7;
/** The young generation, which V8's limit counts though nothing stays in it. It is smaller on a small machine. */
const YOUNG_BYTES = (Number.parseInt(process.versions.node) >= 24 ? 192 : 48) * MIB;
const LARGEST_YOUNG_SHARE = 0.1;
const OLD_SPACE_FLAG = /--max[-_]old[-_]space[-_]size[= ](\d+)/g;

let calls = 0;

/** Loaded late, as every thread imports this module and few come to need it. */
const v8 = (): typeof V8 => process.getBuiltinModule("node:v8");

/** Of the machine, or of the container that this runs in. */
export function usableMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

/** The most heap that this machine can back, in whole mebibytes. The rest is for the findings and the system. */
export function largestHeap(): number {
  return Math.floor((0.75 * usableMemory()) / MIB) * MIB;
}

/** The options that Node was started with. Of two that disagree, the later one holds. */
export function nodeOptions(): string {
  return [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
}

/** The most that the old generation of this thread's heap may hold. */
export function heapLimit(): number {
  const whole = v8().getHeapStatistics().heap_size_limit;
  const stated = Number([...nodeOptions().matchAll(OLD_SPACE_FLAG)].at(-1)?.[1]) * MIB;
  return stated > 0 && stated < whole ? stated : whole - Math.min(YOUNG_BYTES, LARGEST_YOUNG_SHARE * whole);
}

function oldBytes(): number {
  const old = v8()
    .getHeapSpaceStatistics()
    .filter(({ space_name: name }) => !name.startsWith("new"));
  return old.reduce((sum, space) => sum + space.space_used_size, 0);
}

function collectGarbage(): void {
  v8().setFlagsFromString("--expose-gc");
  (process.getBuiltinModule("node:vm").runInNewContext("gc") as () => void)();
}

/** For loops that keep something for each file. A full heap would end the process with no word of what to do. */
export function watchHeap(): void {
  if (++calls % CALLS_BETWEEN_LOOKS !== 0) return;
  const limit = heapLimit();
  if (oldBytes() < NEARLY_FULL * limit) return;
  collectGarbage();
  if (oldBytes() < FULL * limit) return;
  const [mebibytes, larger] = [Math.round(limit / MIB), Math.round(Math.min(4 * limit, largestHeap()) / MIB)];
  const step =
    larger > 1.1 * mebibytes ? `set NODE_OPTIONS=--max-old-space-size=${larger}` : "use a machine with more memory";
  throw new Ext4carveError(
    `the disk holds more than fits in the ${mebibytes} MiB that Node allows: ${step}, or take one part with --partition`,
  );
}
