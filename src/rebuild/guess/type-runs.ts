// Finds where a run of files has the types that a run of names promises, as in pdf, png, png, zip.
// Such files may say nothing of their names, and the alignment follows only names that something suggests.
import { addTo, firstIndex } from "../../util/collections.js";
import { LargeMap } from "../../util/large-collections.js";
import type { Likelihood } from "./likelihood.js";

/** A run is written as one number, with a digit for each type. Types that share a digit only add suggestions. */
const BASE = 32;
const LONGEST_RUN = 10;
/** A run is made longer until no more runs of names are like it. */
const MOST_ALIKE = 6;

/** For each place, the run that starts there. */
function runsOf(types: readonly number[]): Float64Array {
  const runs = new Float64Array(types.length);
  for (let at = types.length - 1; at >= 0; at--)
    runs[at] = (types[at]! % BASE) * BASE ** (LONGEST_RUN - 1) + Math.floor((runs[at + 1] ?? 0) / BASE);
  return runs;
}

/** For the files at either end of a run, the names at that end of the runs that are like it. */
export function suggestedByTypes(
  files: readonly number[],
  inInodeOrder: readonly number[],
  { types, folderOf }: Likelihood,
): Map<number, number[]> {
  // Where inodes were reused, other folders' names would break a run.
  const names = inInodeOrder.toSorted((a, b) => folderOf[a]! - folderOf[b]!);
  const nameRuns = runsOf(names.map((name) => types.promisedBy(name)));
  const sorted = Uint32Array.from(names.keys()).sort((a, b) => nameRuns[a]! - nameRuns[b]!);
  const firstFrom = (run: number): number => firstIndex(sorted.length, (at) => nameRuns[sorted[at]!]! >= run);
  const suggested = new LargeMap<number, number[]>();
  runsOf(files.map((file) => types.shownBy(file))).forEach((run, start) => {
    for (let length = 1; length <= Math.min(LONGEST_RUN, files.length - start); length++) {
      const unit = BASE ** (LONGEST_RUN - length);
      const least = run - (run % unit);
      const alike = sorted.subarray(firstFrom(least), firstFrom(least + unit));
      if (alike.length > MOST_ALIKE) continue;
      for (const place of alike.filter((one) => one + length <= names.length))
        for (const end of [0, length - 1]) addTo(suggested, files[start + end]!, names[place + end]!);
      break;
    }
  });
  return suggested;
}
