import { statSync } from "node:fs";
import { HOST } from "../image/system/host.js";
import { printableMessage } from "../output/text.js";
import { Ext4carveError } from "../util/errors.js";
import { isSameFile } from "../util/files.js";
import type { Arguments } from "./flags/flags.js";

/** Refuses to write to the disk that is being recovered. `what` is how the user named the path. Returns any warning. */
export function refuseOnSource(sources: readonly string[], path: string, what: string): string[] {
  const answers = sources.map((one) => HOST.liesOn(path, one));
  const [source, unsure] = [sources[answers.indexOf(true)], sources[answers.indexOf(undefined)]];
  if (source === undefined) {
    if (unsure === undefined) return [];
    return [
      `Warning: cannot tell whether ${what} ${path} is on ${unsure}. If it is, stop now: writing there destroys what is being recovered.`,
    ];
  }
  if (isSameFile(path, source) && statSync(source).isFile())
    throw new Ext4carveError(`${what} ${path} is the image itself: give another name`, "usage");
  const harm = `${what} ${path} is on ${source}, and writing there would destroy what is being recovered`;
  throw new Ext4carveError(`${harm}: choose another disk (or give --allow-write-to-source)`, "usage");
}

/** Refuses outputs that lie on a source, and returns warnings. `written` are the flags that name outputs. */
export function guardSources(sources: readonly string[], given: Arguments, written: readonly string[]): string[] {
  const doubts = written.flatMap((flag) =>
    typeof given[flag] === "string" ? refuseOnSource(sources, given[flag], `--${flag}`) : [],
  );
  const mounts = sources.flatMap((source) =>
    HOST.mountedWritable(source).map(
      (place) =>
        `Warning: ${source} is mounted read-write at ${place}. Unmount it: every write can destroy lost files.`,
    ),
  );
  return [...doubts, ...mounts].map(printableMessage);
}
