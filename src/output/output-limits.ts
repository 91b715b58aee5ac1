import type { Image } from "../image/image.js";
import { holeBytes, MAX_HASHED_HOLES } from "../rebuild/content/stream.js";
import type { Entry } from "../rebuild/entry.js";
import { addReason, verdictOf } from "../rebuild/reasons.js";
import { Budget } from "../util/limits.js";
import type { Capabilities } from "./folder/capabilities.js";
import { hasContent, hasSomethingToWrite } from "./plan.js";

/** Holes up to this size take less time to hash than their file takes to create. */
const SMALL_HOLES = 64 * 1024;

/** What lies outside the image is left as a hole. */
export function heldRuns({ runs }: Entry, image: Pick<Image, "holds">): Entry["runs"] {
  return runs.filter(({ address, length }) => image.holds(address, 1) || image.holds(address + length - 1, 1));
}

function refuse(entry: Entry, detail: string): void {
  addReason(entry.reasons, "too-much-output", detail);
  entry.verdict = verdictOf(entry.reasons);
  entry.runs = [];
  entry.lost = [];
}

/** Marks the files that would take a run past what its image can hold, or keep it hashing zeros for hours. */
export function* withinOutputLimits(
  groups: Iterable<Entry[]>,
  image: Pick<Image, "size" | "holds">,
  capabilities: Pick<Capabilities, "holes" | "hardLinks">,
): Generator<Entry[]> {
  // Apart, so that files that claim each other's blocks do not crowd out sound ones.
  const content = { intact: Budget.of("content", image.size), doubtful: Budget.of("content", image.size) };
  const [allHoles, endHoles] = [Budget.of("holesInRun", image.size), Budget.of("endHoles", image.size)];
  for (const names of groups) {
    const [entry] = names;
    if (entry && hasContent(entry) && hasSomethingToWrite(entry, {})) {
      const runs = heldRuns(entry, image);
      const holes = holeBytes(entry.size!, runs);
      const last = runs.at(-1);
      const endHole = entry.size! - (last ? last.offset + last.length : 0);
      const bytes = (entry.size! - (capabilities.holes ? holes : 0)) * (capabilities.hardLinks ? 1 : names.length);
      if (!content[entry.verdict === "intact" ? "intact" : "doubtful"].take(bytes)) {
        const detail =
          !capabilities.holes && holes > 0 ? "the destination has no holes" : "choose fewer files with --include";
        for (const name of names) refuse(name, detail);
      } else if (
        holes > Math.max(SMALL_HOLES, Math.min(MAX_HASHED_HOLES, allHoles.left)) ||
        endHole > endHoles.left + SMALL_HOLES
      ) {
        for (const name of names) addReason(name.reasons, "too-sparse-to-hash");
      } else {
        allHoles.spend(holes);
        endHoles.spend(Math.min(endHole, endHoles.left));
      }
    }
    yield names;
  }
}
