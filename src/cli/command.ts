import { Disk, type Survey } from "../api/disk.js";
import { printable } from "../output/text.js";
import { type Arguments, type Flags, listFlag, read, switchFlag, textFlag, valueFlag } from "./flags.js";
import { LAYOUT_FLAGS, readLayout } from "./layout-flags.js";
import { type Log, LOG_LEVELS, openLog } from "./log.js";
import { openProgress, type ProgressDisplay } from "./progress.js";
import { guardSources } from "./source-guard.js";
import { parseChoice, parseCount } from "./values.js";

export const Exit = { finished: 0, failed: 1, usage: 2, nothingFound: 3, interrupted: 130 } as const;

export interface Command {
  usage: string;
  description: string;
  /** By the heading that they have in the help. */
  flags: Record<string, Flags>;
  examples: [string, string][];
  /** Returns the exit status. */
  run(given: Arguments, signal: AbortSignal): Promise<number>;
}

const GENERAL_FLAGS = {
  workers: valueFlag("Threads that scan and write (default: one for each core, up to 8)", (flag, text) =>
    parseCount(flag, text, 1, 256),
  ),
  logFile: textFlag("Append a log, as JSON Lines, to this file"),
  logLevel: valueFlag(`${LOG_LEVELS.join(", ")}. Without --log-file, logs to standard error`, (flag, text) =>
    parseChoice(flag, text, LOG_LEVELS),
  ),
};

const INPUT_FLAGS = {
  mapfile: textFlag("ddrescue's mapfile for this copy: what it does not mark as finished is missing"),
  partition: valueFlag("Search only the partition with this number", (flag, text) => parseCount(flag, text, 1, 65535)),
  journal: textFlag("The file or device that holds the volume's external journal"),
  raw: switchFlag("Read the image as it is, even if it starts like a container"),
  allowFolder: listFlag("Let the image name backing files and extents in this folder", (_, text) => text, null),
  allowWriteToSource: switchFlag("Write output to the disk that is being recovered, at the risk of destroying files"),
};

/** The flags of every command that reads an image. */
export const IMAGE_FLAGS = {
  Input: INPUT_FLAGS,
  "Layout (each overrides what is found)": LAYOUT_FLAGS,
  General: GENERAL_FLAGS,
};

export interface Context {
  image: string;
  disk: Disk;
  survey: Survey;
  log: Log;
  progress: ProgressDisplay;
}

export function tell(...lines: string[]): void {
  process.stderr.write(`${lines.join("\n")}\n`);
}

/** Opens and scans the image for a command. `check` runs before the scan, so that bad usage costs no time. */
export async function withSurvey(
  given: Arguments,
  signal: AbortSignal,
  use: (context: Context) => number | Promise<number>,
  check?: () => void,
): Promise<number> {
  const image = String(given.image);
  const layout = readLayout(given);
  const { workers, logFile, logLevel } = read(given, GENERAL_FLAGS);
  const { partition, allowFolder, allowWriteToSource = false, ...input } = read(given, INPUT_FLAGS);
  const disk = new Disk(image, { ...input, workers, allowFolders: allowFolder });
  const progress = await openProgress();
  let log: Log | undefined;
  try {
    for (const warning of guardSources(disk.paths, given, allowWriteToSource)) tell(warning);
    check?.();
    log = await openLog(logFile, logLevel);
    log.info({ image, size: disk.size, layout }, "scan started");
    const survey = await disk.scan({ layout, partition, signal, onProgress: progress.update });
    progress.stop();
    log.info(survey.counts, "scan finished");
    for (const volume of survey.volumes) log.info({ volume }, "volume found");
    const told = new Set<string>();
    const tellNotices = (): void => {
      for (const notice of survey.notices.filter((one) => !told.has(one))) {
        told.add(notice);
        log?.warn({ missing: survey.missing }, notice);
        tell(`Note: ${printable(notice)}`);
      }
    };
    tellNotices();
    const status = await use({ image, disk, survey, log, progress });
    // Reading the files can bring more to light.
    tellNotices();
    return status;
  } catch (error) {
    log?.error({ err: error }, signal.aborted ? "interrupted" : "failed");
    throw error;
  } finally {
    progress.stop();
    await disk.close();
  }
}

export function nothingFound({ image, disk, survey }: Context, given: Arguments): number {
  if (survey.notices.length > 0) {
    tell(`ext4carve: no ext2, ext3 or ext4 data could be read in ${printable(image)}: see the note above.`);
    return Exit.nothingFound;
  }
  const hasHints = Object.values(readLayout(given)).some((hint) => hint !== undefined);
  tell(
    `ext4carve: no ext2, ext3 or ext4 data was found in ${printable(image)}.`,
    ...(disk.containers.length > 0
      ? [`  It was read as ${disk.containers[0]}. If that was written over the disk by mistake, try --raw.`]
      : []),
    ...(hasHints ? ["  The layout flags may be wrong. Try again without them."] : []),
    "  On an SSD, formatting or deleting usually sends TRIM, after which the old data reads as zeros and is gone.",
    "  On an encrypted disk nothing can be recognised: unlock it, and give the unlocked device.",
    "  If only file contents are left, recover can carve them, given --offset and --block-size (usually 0 and 4096).",
    "  Or this may be the wrong disk, or one that held another file system.",
  );
  return Exit.nothingFound;
}
