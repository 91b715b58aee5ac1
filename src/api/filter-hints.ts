import type { Image } from "../image/image.js";
import { counted } from "../output/text.js";
import type { Catalogue } from "../rebuild/catalogue.js";
import { type NearMiss, nearMisses } from "../rebuild/choose/near-misses.js";
import type { Selection } from "../rebuild/choose/selection.js";

function hintFor({ flag, globs, ignoreCase, files, areNameless }: NearMiss): string {
  const flags = globs.map((glob) => `--${flag} '${glob.replaceAll("'", "'\\''")}'`);
  const remedy = [...flags, ...(ignoreCase ? ["--ignore-case"] : [])].join(" ");
  if (areNameless)
    return `The filter leaves out ${counted(files, "carved file")} of the same type, with no name to match. To get them, add ${remedy}`;
  const goal = flag === "include" ? "get them" : "leave them out";
  return `--${flag} narrowly misses ${counted(files, "file")}. To ${goal}, add ${remedy}`;
}

/** What the filters missed although it was probably meant, each with the flags that mend it. */
export function filterHints(catalogue: Catalogue, selection: Selection, image: Image): string[] {
  const hints = nearMisses(catalogue, selection, image).map(hintFor);
  const missing = selection.selection?.missing ?? [];
  if (missing.length > 0)
    hints.push(
      `${counted(missing.length, "entry", "entries")} of the selection, such as ${missing[0]}, could not be found. Run with the flags that browse had, and without --quick`,
    );
  if (catalogue.unjudged > 0) {
    hints.push(
      `The search patterns leave out ${counted(catalogue.unjudged, "carved file")}, with no inode to judge by. To get them, run again with --only carved in their place`,
    );
  }
  return hints;
}
