import { existsSync, realpathSync, statSync } from "node:fs";
import { liesOn, mountedWritable } from "../image/system/devices.js";
import { printable } from "../output/text.js";
import { Ext4carveError } from "../util/errors.js";
import type { Arguments } from "./flags/flags.js";

/** Refuses to write to the disk that is being recovered. `what` is how the user named the path. */
export function refuseOnSource(sources: readonly string[], path: string, what: string): void {
  const source = sources.find((one) => liesOn(path, one));
  if (source === undefined) return;
  if (existsSync(path) && realpathSync(path) === realpathSync(source) && statSync(source).isFile()) {
    throw new Ext4carveError(`${what} ${path} is the image itself: give another name`, "usage");
  }
  const harm = `${what} ${path} is on ${source}, and writing there would destroy what is being recovered`;
  throw new Ext4carveError(`${harm}: choose another disk (or give --allow-write-to-source)`, "usage");
}

/** Refuses outputs that lie on a source, and returns warnings. `written` are the flags that name outputs. */
export function guardSources(sources: readonly string[], given: Arguments, written: readonly string[]): string[] {
  for (const flag of written) if (typeof given[flag] === "string") refuseOnSource(sources, given[flag], `--${flag}`);
  return sources.flatMap((source) =>
    mountedWritable(source).map((place) =>
      printable(
        `Warning: ${source} is mounted read-write at ${place}. Unmount it: every write can destroy lost files.`,
      ),
    ),
  );
}
