import { join } from "node:path";
import type { RecoverResult } from "../../api/recovery.js";
import { damagedFolder } from "../../output/plan.js";
import { DOUBTS_NAME } from "../../output/records/doubts.js";
import { MANIFEST_NAME } from "../../output/records/manifest.js";
import type { VolumeSummary } from "../../output/records/summary.js";
import { filesWithContent } from "../../output/records/summary.js";
import { REPORT_NAME } from "../../output/report/report.js";
import {
  eventLines,
  eventText,
  firstPlace,
  holdingsText,
  inLocalTime,
  mainEvents,
  resultText,
} from "../../output/event-text.js";
import { columns, counted, grouped, humanSize, printable, printableMessage } from "../../output/text.js";
import { fateOf } from "../../output/volume-fate.js";
import type { VolumeInfo } from "../../volume/info.js";

export function fileCount({ verdicts }: VolumeSummary): number {
  return Object.values(verdicts).reduce((total, count) => total + count, 0);
}

const EVENTS_SHOWN = 4;

/** Makes a path in the destination fit to show. */
type Where = (path: string) => string;

function describe(summary: VolumeSummary, info: VolumeInfo, where: Where): string[] {
  const { verdicts, destroyed, encrypted, nameless, unnumbered, unwritten, incomplete, namelessFolders } = summary;
  const { guessed, filed } = summary;
  const heading = `Volume ${summary.volume}, ${fateOf(info)}`;
  if (fileCount(summary) === 0) return [`${heading}: no files.`];
  const rows: [number, string, string][] = [
    [verdicts.intact, "intact", ""],
    [verdicts.suspect, "suspect", `complete, with a reason for doubt: see ${where(DOUBTS_NAME)}`],
    [verdicts.damaged - destroyed, "damaged", `what is left of them is in ${where(damagedFolder(summary.volume))}`],
    [verdicts.carved, "carved", "no inode, so start, end or order was inferred"],
  ];
  const notes: [number, string][] = [
    [summary.deletedWritten, "had been deleted"],
    [guessed, "were carved, and are under the name that they most likely had"],
    [filed, "were carved, and are in their likely folder as at-ADDRESS"],
    [verdicts.carved - guessed - filed, "were carved, and are in lost+found/carved"],
    [nameless - unnumbered, "lost their names, and are in lost+found"],
    [unnumbered, "could not be numbered, and came back by content only, in lost+found"],
    [unwritten, "could not be written to the destination: see the manifest"],
    [incomplete, "have attributes or a type that the destination cannot store: see the manifest"],
  ];
  const overLimit = summary.overLimit ?? 0;
  const others: [number, string][] = [
    [destroyed, "of which nothing is left"],
    [
      verdicts["name-only"] - encrypted - overLimit,
      `known by name alone${verdicts.carved > 0 ? ", whose content may be among the carved files" : ""}`,
    ],
    [encrypted, "encrypted"],
    [overLimit, "that would take far more room than the disk has"],
  ];
  const present = <Row extends [number, ...string[]]>(all: Row[]): Row[] => all.filter(([count]) => count > 0);
  return [
    `${heading}: ${counted(filesWithContent(summary), "file")} in ${counted(summary.folders, "folder")}, ${humanSize(summary.bytes)}`,
    ...columns(present(rows).map(([count, ...words]) => [grouped(count).padStart(9), ...words])),
    ...present(notes).map(([count, note]) => `  Of these, ${grouped(count)} ${note}.`),
    ...present(others).map(([count, note]) => `  Not written: ${counted(count, "file")} ${note}.`),
    ...(namelessFolders.length > 0 ? ["  The largest folders that lost their names:"] : []),
    ...columns(
      namelessFolders.map(({ output, holds }) => [where(output), printable(holdingsText(holds))]),
      "    ",
    ),
    ...info.storedImages.map(
      (inode) => `  The file with inode ${inode} is a disk image. Run ext4carve on it to get its files.`,
    ),
  ];
}

export function summaryLines(result: RecoverResult, volumes: readonly VolumeInfo[], destination: string): string[] {
  const where: Where = (path) => printableMessage(join(destination, path));
  const accident = result.events.find(({ isLikeliest }) => isLikeliest);
  const events = mainEvents(result.events, EVENTS_SHOWN);
  return [
    ...(accident ? [`${printable(eventText(accident, inLocalTime))} ${resultText(accident, where)}`, ""] : []),
    ...result.volumes.flatMap((summary) => describe(summary, volumes[summary.volume - 1]!, where)),
    ...Object.entries(result.rejected).map(
      ([rule, count]) => `The ${rule} pattern left out ${counted(count, "file")}.`,
    ),
    ...(events.length > 1
      ? ["", "What happened, the latest first. Choose one with --event:", ...eventLines(events, volumes.length > 1)]
      : []),
    "",
    `Next: look in ${where(firstPlace(result.volumes, result.events))}. Whatever lost its name is in lost+found.`,
    `Open ${where(REPORT_NAME)} in a browser to search the files. ${MANIFEST_NAME} beside it is for programs.`,
  ];
}
