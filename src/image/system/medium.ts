import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { numbersOf } from "./devices.js";

/** These say that they spin whatever the host stores them on. */
const VIRTUAL_DISK = /^(vd|xvd)[a-z]/;

/** Whether a device, or the one that holds a file, is a spinning disk. Only Linux says. */
export function isSpinning(path: string): boolean {
  try {
    const stats = statSync(path, { bigint: true });
    const device = realpathSync(`/sys/dev/block/${numbersOf(stats.isBlockDevice() ? stats.rdev : stats.dev)}`);
    const disk = existsSync(join(device, "partition")) ? dirname(device) : device;
    return !VIRTUAL_DISK.test(basename(disk)) && readFileSync(join(disk, "queue/rotational"), "latin1").trim() === "1";
  } catch {
    return false;
  }
}
