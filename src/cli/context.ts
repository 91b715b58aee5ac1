// What every command does with its image, before and after its own work.
import { existsSync } from "node:fs";
import { Disk, type ScanOptions } from "../api/disk.js";
import type { Survey } from "../api/survey.js";
import { recoderFor } from "../rebuild/name-encoding.js";
import { tell, Unfinished } from "./command.js";
import { compileSparingly } from "./process/compiler.js";
import { type Arguments, listFlag, pathsFlag, read, switchFlag, textFlag, valueFlag } from "./flags/flags.js";
import { LAYER_FLAGS } from "./flags/layers.js";
import { LAYOUT_FLAGS, readLayout } from "./flags/layout.js";
import { parseChoice, parseCount } from "./flags/values.js";
import { type Log, LOG_LEVELS, openLog } from "./log.js";
import { keepMemorySmall } from "./process/memory.js";
import { tellNotice, tellWarnings } from "./notices.js";
import { passphrasePrompt } from "./passphrase-prompt.js";
import { openProgress, type ProgressDisplay, withQuickHint } from "./progress.js";
import { guardSources } from "./source-guard.js";
import { prepareHandOver, sudoUser } from "./process/sudo.js";

export const GENERAL_FLAGS = {
  workers: valueFlag(
    "Threads that scan and write (default: one for each core, up to 8; one for a spinning disk)",
    (flag, text) => parseCount(flag, text, 1, 256),
  ),
  logFile: textFlag("Append a log, as JSON Lines, to this file"),
  logLevel: valueFlag(`${LOG_LEVELS.join(", ")}. Without --log-file, logs to standard error`, (flag, text) =>
    parseChoice(flag, text, LOG_LEVELS),
  ),
};

export const INPUT_FLAGS = {
  quick: switchFlag("Read only where metadata is expected: minutes in place of hours, with no carving"),
  mapfile: listFlag(
    "ddrescue's mapfile for this copy: what it does not mark as finished is missing. Repeat it for members",
    (_, text) => text,
    null,
  ),
  partition: valueFlag("Search only the partition with this number", (flag, text) => parseCount(flag, text, 1, 65535)),
  journal: textFlag("The file or device that holds the volume's external journal"),
  raw: switchFlag("Read the image as it is, even if it starts like a container"),
  medium: valueFlag("spinning, to read in one sequence, or solid (default: as the system says)", (flag, text) =>
    parseChoice(flag, text, ["spinning", "solid"] as const),
  ),
  allowFolder: listFlag("Let the image name backing files and extents in this folder", (_, text) => text, null),
  allowWriteToSource: switchFlag("Write output to the disk that is being recovered, at the risk of destroying files"),
};

export const LAYERS_HEADING = "Arrays and encryption";

const INDEX_FLAGS = { index: pathsFlag("Use this index, or these shards of one, and do not scan") };

/** The flags of every command that looks at what is on an image. */
export const IMAGE_FLAGS = {
  Input: { ...INDEX_FLAGS, ...INPUT_FLAGS },
  [LAYERS_HEADING]: LAYER_FLAGS,
  "Layout (each overrides what is found)": LAYOUT_FLAGS,
  General: GENERAL_FLAGS,
};

export interface DiskContext {
  image: string;
  disk: Disk;
  /** The options of its scan that every command has. */
  scan: ScanOptions;
  log: Log;
  progress: ProgressDisplay;
  /** Says that, once this path exists, the command can go on from it after a failure. */
  canResume: (path: string) => void;
}

export interface Context extends DiskContext {
  survey: Survey;
}

/**
 * Opens the image, the log and the progress display for the length of `use`.
 * `written` are the flags that name what the command writes. `check` runs before anything is written.
 */
export async function withDisk(
  given: Arguments,
  signal: AbortSignal,
  written: readonly string[],
  use: (context: DiskContext) => Promise<number>,
  check?: (sources: readonly string[]) => void,
): Promise<number> {
  const image = String(given.image);
  const { workers, logFile, logLevel } = read(given, GENERAL_FLAGS);
  const { quick, partition, allowFolder, allowWriteToSource = false, ...input } = read(given, INPUT_FLAGS);
  const layout = readLayout(given);
  const progress = await openProgress();
  const askPassphrase = passphrasePrompt(() => progress.stop());
  const disk = new Disk(image, {
    ...input,
    ...read(given, LAYER_FLAGS),
    askPassphrase,
    workers,
    allowFolders: allowFolder,
  });
  const onProgress = quick || given.shard !== undefined ? progress.update : withQuickHint(progress);
  const scan = { quick, partition, layout, onProgress };
  let log: Log | undefined;
  let checkpoint: string | undefined;
  const outputs = [...written, "log-file"].map((flag) => given[flag]).filter((path) => typeof path === "string");
  const handOver = prepareHandOver(sudoUser(given), outputs);
  try {
    for (const warning of guardSources(disk.paths, given, allowWriteToSource ? [] : [...written, "log-file"]))
      tell(warning);
    check?.(disk.paths);
    tellWarnings(disk.notices);
    log = await openLog(logFile, logLevel);
    log.info({ image, size: disk.size, layout }, "scan started");
    await disk.openLayers({ signal, onProgress: progress.update });
    progress.stop();
    const status = await use({ image, disk, scan, log, progress, canResume: (path) => void (checkpoint = path) });
    progress.stop();
    tellWarnings(disk.notices);
    return status;
  } catch (error) {
    log?.error({ err: error }, "stopped");
    throw checkpoint !== undefined && existsSync(checkpoint) ? new Unfinished(error) : error;
  } finally {
    progress.stop();
    await disk.close();
    handOver();
  }
}

export interface SurveyPlan {
  written?: readonly string[];
  /** Runs before the scan, so that bad usage costs no time. */
  check?: (sources: readonly string[]) => void;
  /** Where to keep the findings while the command runs. */
  checkpoint?: { folder: string; index: string };
}

/** Scans the image, or reads its index, for a command. */
export function withSurvey(
  given: Arguments,
  signal: AbortSignal,
  use: (context: Context) => number | Promise<number>,
  plan: SurveyPlan = {},
): Promise<number> {
  const { index } = read(given, INDEX_FLAGS);
  const run = async (context: DiskContext): Promise<number> => {
    const { disk, scan, progress, log } = context;
    // A mistyped name should not cost a whole scan.
    if (typeof given["name-encoding"] === "string") await recoderFor(given["name-encoding"]);
    if (plan.checkpoint) context.canResume(plan.checkpoint.folder);
    const survey = await disk.scan({
      checkpoint: plan.checkpoint?.index,
      resume: true,
      ...scan,
      index,
      signal,
      onInodes(count) {
        compileSparingly(count);
        keepMemorySmall(count);
      },
    });
    progress.stop();
    log.info(survey.counts, "scan finished");
    for (const volume of survey.volumes) log.info({ volume }, "volume found");
    const told = new Set<string>();
    const tellNotices = (): void => {
      for (const notice of survey.notices.filter((one) => !told.has(one))) {
        told.add(notice);
        log.warn({ missing: survey.missing }, notice);
        tellNotice(notice);
      }
    };
    tellNotices();
    const status = await use({ ...context, survey });
    // Reading the files can bring more to light.
    tellNotices();
    return status;
  };
  return withDisk(given, signal, plan.written ?? [], run, plan.check);
}
