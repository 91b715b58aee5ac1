import { join } from "node:path";
import type { RecoverResult } from "../../api/recovery.js";
import { damagedFolder, volumeFolder } from "../../output/plan.js";
import { DOUBTS_NAME } from "../../output/records/doubts.js";
import { MANIFEST_NAME } from "../../output/records/manifest.js";
import type { VolumeSummary } from "../../output/records/summary.js";
import { REPORT_NAME } from "../../output/report/report.js";
import { columns, counted, humanSize, printable } from "../../output/text.js";
import { fateOf } from "../../output/volume-fate.js";
import type { VolumeInfo } from "../../volume/info.js";

export function fileCount({ verdicts }: VolumeSummary): number {
  return Object.values(verdicts).reduce((total, count) => total + count, 0);
}

function describe(summary: VolumeSummary, info: VolumeInfo, destination: string): string[] {
  const { verdicts, deleted, encrypted, nameless, unnumbered, unwritten, incomplete } = summary;
  const heading = `Volume ${summary.volume}, ${fateOf(info)}`;
  if (fileCount(summary) === 0) return [`${heading}: no files.`];
  const rows: [number, string, string][] = [
    [verdicts.intact, "intact", ""],
    [
      verdicts.suspect,
      "suspect",
      `complete, with a reason for doubt: see ${printable(join(destination, DOUBTS_NAME))}`,
    ],
    [
      verdicts.damaged,
      "damaged",
      `what is left of them is in ${printable(join(destination, damagedFolder(summary.volume)))}`,
    ],
    [verdicts.carved, "carved", "no inode, so start, end or order was inferred: in lost+found/carved"],
    [verdicts["name-only"], "name only", `no content${encrypted > 0 ? `; ${encrypted} of them encrypted` : ""}`],
  ];
  const notes: [number, string][] = [
    [deleted, "had been deleted"],
    [nameless - unnumbered, "lost their names, and are in lost+found"],
    [unnumbered, "could not be numbered, and came back by content only, in lost+found"],
    [unwritten, "could not be written to the destination: see the manifest"],
    [summary.overLimit ?? 0, "would take far more room than the disk has, and stayed unwritten: see the manifest"],
    [incomplete, "have attributes or a type that the destination cannot store: see the manifest"],
  ];
  return [
    `${heading}: ${counted(fileCount(summary), "file")} in ${counted(summary.folders, "folder")}, ${humanSize(summary.bytes)}`,
    ...columns(
      rows
        .filter(([count]) => count > 0)
        .map(([count, ...words]) => [count.toLocaleString("en-US").padStart(9), ...words]),
    ),
    ...notes
      .filter(([count]) => count > 0)
      .map(([count, note]) => `  Of these, ${count.toLocaleString("en-US")} ${note}.`),
    ...info.storedImages.map(
      (inode) => `  The file with inode ${inode} is a disk image. Run ext4carve on it to get its files.`,
    ),
  ];
}

export function summaryLines(result: RecoverResult, volumes: readonly VolumeInfo[], destination: string): string[] {
  const fullest = result.volumes.toSorted((a, b) => fileCount(b) - fileCount(a))[0]!;
  const place = printable(join(destination, volumeFolder(fullest.volume)));
  return [
    ...result.volumes.flatMap((summary) => describe(summary, volumes[summary.volume - 1]!, destination)),
    ...Object.entries(result.rejected).map(
      ([rule, count]) => `The ${rule} pattern left out ${counted(count, "file")}.`,
    ),
    "",
    `Next: look in ${place}. Folders whose names were lost are in its lost+found.`,
    `Open ${printable(join(destination, REPORT_NAME))} in a browser to search the files. ${MANIFEST_NAME} beside it is for programs.`,
  ];
}
