import type { Verdict } from "../../rebuild/reasons.js";

export interface VerdictWords {
  verdict: Verdict;
  /** With a sign, so that colour is never the only cue. */
  label: string;
  meaning: string;
}

/** Best first. A row names its verdict by its place here. */
export const VERDICT_WORDS: readonly VerdictWords[] = [
  { verdict: "intact", label: "✓ Intact", meaning: "Complete, with no sign of damage." },
  { verdict: "suspect", label: "? Suspect", meaning: "Complete, with a reason for doubt. Often fine." },
  { verdict: "carved", label: "≈ Carved", meaning: "Pieced together, so its start, end or order may be wrong." },
  { verdict: "damaged", label: "✕ Damaged", meaning: "Some or all of it is missing or overwritten." },
  { verdict: "name-only", label: "○ Name only", meaning: "The name was found, but no readable content." },
];

export const VERDICT_ORDER = VERDICT_WORDS.map(({ verdict }) => verdict);
