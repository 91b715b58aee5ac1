// What a command says when it has nothing to show.
import { isZero } from "../format/bytes.js";
import type { Image } from "../image/image.js";
import { isMapfileWarning } from "../image/overlooked-mapfile.js";
import { printableMessage } from "../output/text.js";
import { Exit, tell } from "./command.js";
import type { Context } from "./context.js";
import { type Arguments, spelling } from "./flags/flags.js";
import { readLayout } from "./flags/layout.js";
import { PATTERN_FLAGS } from "./flags/patterns.js";
import { SELECTION_FLAGS } from "./flags/selection.js";

const SAMPLES = 512;
const SAMPLE_SIZE = 4096;
/** A new file system's own structures take up less than the rest. */
const BLANK_SHARE = 0.98;

function readsAsZeros(image: Image): boolean {
  const { start, end } = image.main;
  let blank = 0;
  // Steps of the golden ratio do not fall in with the regular places of a file system's structures.
  for (let index = 1; index <= SAMPLES; index++) {
    const at = start + Math.floor((((index * 0.6180339887) % 1) * (end - start)) / SAMPLE_SIZE) * SAMPLE_SIZE;
    if (isZero(image.bytes(at, SAMPLE_SIZE)) && image.missingIn(at, at + SAMPLE_SIZE).length === 0) blank++;
  }
  return blank >= BLANK_SHARE * SAMPLES;
}

const TRIMMED = [
  "  Nearly all of the disk reads as zeros. That is what TRIM leaves: mkfs, and on many systems deleting, tell an SSD,",
  "  a memory card or a virtual disk that its blocks are free, and it then gives zeros in their place.",
  "  No program can read the old data back. If it matters, switch the disk off now: a recovery lab can sometimes",
  "  read what the chips still hold.",
];

export function nothingFound({ image, disk, survey }: Context, given: Arguments): number {
  if (survey.notices.some((notice) => !isMapfileWarning(notice))) {
    tell(
      `ext4carve: no ext2, ext3, ext4 or ReiserFS data could be read in ${printableMessage(image)}: see the note above.`,
    );
    return Exit.nothingFound;
  }
  const hasHints = Object.values(readLayout(given)).some((hint) => hint !== undefined);
  tell(
    `ext4carve: no ext2, ext3, ext4 or ReiserFS data was found in ${printableMessage(image)}.`,
    ...(disk.containers.length > 0
      ? [`  It was read as ${disk.containers[0]}. If that was written over the disk by mistake, try --raw.`]
      : []),
    ...(hasHints ? ["  The layout flags may be wrong. Try again without them."] : []),
    ...(readsAsZeros(survey.image) ? TRIMMED : []),
    "  On an encrypted disk nothing can be recognised: give its header with --luks-header, or give the unlocked device.",
    "  If it is one disk of an array, give the others with --member.",
    "  If only file contents are left, recover can carve them, given --offset and --block-size (usually 0 and 4096).",
    "  Or this may be the wrong disk, or one that held another file system.",
  );
  return Exit.nothingFound;
}

export function tellHints(hints: readonly string[]): void {
  for (const hint of hints) tell(`Note: ${printableMessage(hint)}`);
}

/** For a volume in which there is no file, or none that the filters allow. */
export function noFilesFound({ survey }: Context, given: Arguments, hints: readonly string[]): number {
  const choices = ["mode", ...Object.keys({ ...SELECTION_FLAGS, ...PATTERN_FLAGS })].map(spelling);
  const filters = choices.filter((flag) => given[flag] !== undefined).map((flag) => `--${flag}`);
  // A new volume can have an orphan file.
  const isEmpty = survey.volumes.every(({ inodes, lastChanged }) => lastChanged !== null && inodes <= 1);
  const isTrimmed = (filters.length === 0 || isEmpty) && readsAsZeros(survey.image);
  if (filters.length > 0) {
    const lost = given.include === undefined ? "" : " A folder whose name is lost is listed as lost+found/folder-N.";
    tell(`ext4carve: nothing matches ${filters.join(" with ")}.${lost}`);
  } else tell("ext4carve: a volume was found, but it is empty, and there is no trace of earlier files.");
  if (isTrimmed) tell(...TRIMMED);
  else if (filters.length === 0 && given.carve !== "always")
    tell("  Its free space may still hold their contents: try --carve always.");
  tellHints(hints);
  return Exit.nothingFound;
}
