import { existsSync, renameSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { encodeName } from "../format/name.js";
import type { Crew } from "../image/crew.js";
import { EarlierRun } from "../output/earlier-run.js";
import { FolderWriter } from "../output/folder-writer.js";
import { Folders } from "../output/folders.js";
import type { PlanOptions } from "../output/plan.js";
import { type EntryListener, Recorder } from "../output/recorder.js";
import type { VolumeSummary } from "../output/summary.js";
import { soundRanges, writeUnclaimed } from "../output/unclaimed.js";
import type { Workshop } from "../output/workshop.js";
import type { Catalogue, RebuildOptions } from "../rebuild/catalogue.js";
import { select, type Selection } from "../rebuild/selection.js";
import type { Progress } from "../scan/scan.js";
import { causeOf, errorCode, Ext4carveError } from "../util/errors.js";

export interface RecoverOptions extends RebuildOptions, Selection, PlanOptions {
  /** Also write the blocks that no recovered file explains, as a sparse image at this path. */
  unclaimed?: string;
  /** Go on with a run into the same folder that was cut short. */
  resume?: boolean;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Called with each entry once it is dealt with. */
  onEntry?: EntryListener;
}

export interface RecoverResult {
  /** Empty if there was nothing to recover. */
  volumes: VolumeSummary[];
  /** How many files each of the caller's rules left out. */
  rejected: Record<string, number>;
}

/** Writes a catalogue into the folder that the workshop is in. `settings` must be the same for a run to be resumed. */
export async function writeFolder(
  crew: Crew,
  catalogue: Catalogue,
  workshop: Workshop,
  settings: string,
  options: RecoverOptions,
): Promise<RecoverResult> {
  const { unclaimed, onProgress, onEntry, signal } = options;
  const root = encodeName(resolve(workshop.destination));
  const earlierManifest = workshop.begin(settings);
  const earlier = earlierManifest === null ? null : await EarlierRun.read(root, earlierManifest);
  const progress: Progress = { stage: "write", done: 0, total: onProgress ? catalogue.contentBytes : 0 };
  const explained = unclaimed === undefined ? [] : catalogue.metadata();
  const recorder = new Recorder(crew.image, workshop.results, (entry, outcome) => {
    for (const { length } of entry.runs) progress.done = Math.min(progress.total, progress.done + length);
    onProgress?.({ stage: "write", done: progress.done, total: progress.total });
    onEntry?.(entry, outcome);
    if (unclaimed !== undefined && outcome.output !== null)
      for (const range of soundRanges(entry)) explained.push(range);
  });
  try {
    const destination = {
      folders: new Folders(root, earlier !== null),
      parts: encodeName(resolve(workshop.parts)),
      recorder,
      earlier,
    };
    try {
      await new FolderWriter(crew, destination, options).write(select(catalogue.inWritingOrder(), options));
    } finally {
      recorder.close();
    }
    if (unclaimed !== undefined && !(earlier && existsSync(unclaimed))) {
      const part = `${unclaimed}.unfinished`;
      if (earlier) rmSync(part, { force: true });
      await writeUnclaimed(crew.image, explained, part, signal);
      renameSync(part, unclaimed);
    }
    workshop.finish();
  } catch (error) {
    const isFromSystem = !(error instanceof Ext4carveError) && !signal?.aborted && errorCode(error)?.startsWith("E");
    throw isFromSystem ? new Ext4carveError(`cannot write to the destination: ${causeOf(error)}`) : error;
  }
  return { volumes: recorder.tally.volumes, rejected: catalogue.rejected };
}
