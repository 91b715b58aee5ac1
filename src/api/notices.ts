import { counted, humanSize } from "../output/text.js";
import type { Excess } from "../util/limits.js";
import { type Range, totalLength } from "../util/ranges.js";
import type { QuickScan } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";

/** So many read errors mean a disk that is getting worse. */
const MANY_PLACES = 4;
const MANY_BYTES = 64 * 1024;

export function lossNotices(missing: readonly Range[], failed: readonly Range[], hasMembers: boolean): string[] {
  if (missing.length === 0) return [];
  const amount = `${humanSize(totalLength(missing))} in ${counted(missing.length, "place")}`;
  const notices = [
    `${amount} could not be read or is missing from the copy. Files that touch it are marked damaged${hasMembers ? ", unless the other members make up for it" : ""}.`,
  ];
  if (failed.length >= MANY_PLACES || totalLength(failed) >= MANY_BYTES) notices.push(FAILING_DISK);
  return notices;
}

export const FAILING_DISK =
  "If the disk itself is failing, reading it wears it out. Copy it with ddrescue, then recover from the copy with --mapfile.";

/** What it cost the disk to pass a limit that real ones stay within. */
export const EXCESS_NOTICES: Record<Excess, string> = {
  volumes:
    "The disk shows signs of more volumes than a real one holds, so only the likeliest were examined. Give --offset for another.",
  files: "The disk has more files with no name than it has room for, so some were left out.",
  names: "The disk's folders list more names than a real disk holds, so some of their blocks were not read.",
};

/** What the user should know of a volume, in plain words. */
export function volumeNotices({
  number,
  parameters: { offset, size },
  moved,
  formerSize,
  lacksContent,
}: VolumeInfo): string[] {
  const notices: string[] = [];
  if (moved && moved.seam !== null) {
    notices.push(
      `Volume ${number} lies at two offsets, ${humanSize(moved.otherOffset - offset.value)} apart, as when a partition's move stops part way. ` +
        `Its first ${humanSize(moved.seam)} count from byte ${offset.value} and the rest from byte ${moved.otherOffset}, and it is read as one. ` +
        "Do not mount it or run e2fsck on it.",
    );
  } else if (moved) {
    notices.push(
      `Volume ${number} was moved here from byte ${moved.otherOffset}. What is left at the old place is not recovered again.`,
    );
  }
  if (lacksContent) {
    notices.push(
      `Every file sampled in volume ${number} reads as zeros, as in a copy by e2image without -a. Give the disk itself, or copy it again with -a.`,
    );
  }
  if (formerSize !== null) {
    notices.push(
      `Volume ${number} once had ${humanSize(formerSize)} and now has ${humanSize(size!.value)}: it was shrunk, or an image was flashed over it. ` +
        "What lies past its end is searched too, and counts as deleted.",
    );
  }
  return notices;
}

export function wrapNotices(period: number | null, size: number): string[] {
  if (period === null) return [];
  return [
    `The disk claims ${humanSize(size)} but repeats itself every ${humanSize(period)}, as a counterfeit card does. ` +
      "Files that share their real bytes with something else are marked suspect. Do not use it again.",
  ];
}

export function quickNotices(quick: QuickScan | null): string[] {
  if (!quick) return [];
  const { size, bytesRead, lostFiles, unexplainedBytes, hasStrays } = quick;
  const signs = [
    lostFiles > 0 && `${counted(lostFiles, "file has", "files have")} no inode, and may be carved`,
    unexplainedBytes > 0 && `about ${humanSize(unexplainedBytes)} of data lie outside the volumes that were found`,
    hasStrays && "some structures lie where no layout expects them",
  ].filter((sign) => sign !== false);
  return [
    `The quick scan read ${humanSize(bytesRead)} of ${humanSize(size)}. Only a full scan can find files that have no inode, ` +
      "folders that no inode leads to, and volumes in unusual places, with whatever those overwrote.",
    ...(signs.length > 0 ? [`There are signs of more: ${signs.join("; ")}. Run again without --quick.`] : []),
  ];
}
