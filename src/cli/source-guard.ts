import { liesOn, mountedWritable } from "../image/devices.js";
import { printable } from "../output/text.js";
import { Ext4carveError } from "../util/errors.js";
import type { Arguments } from "./flags.js";

/** Refuses to write to the disk that is being recovered. `written` are the flags that name outputs. Returns warnings. */
export function guardSources(sources: readonly string[], given: Arguments, written: readonly string[]): string[] {
  for (const flag of written) {
    const path = given[flag];
    const source = typeof path === "string" && path !== "-" ? sources.find((one) => liesOn(path, one)) : undefined;
    if (source === undefined) continue;
    const harm = `--${flag} ${path as string} is on ${source}, and writing there would destroy what is being recovered`;
    throw new Ext4carveError(`${harm}: choose another disk (or give --allow-write-to-source)`, "usage");
  }
  return sources.flatMap((source) =>
    mountedWritable(source).map((place) =>
      printable(
        `Warning: ${source} is mounted read-write at ${place}. Unmount it: every write can destroy lost files.`,
      ),
    ),
  );
}
