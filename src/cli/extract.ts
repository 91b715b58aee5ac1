// What `journal` and `slack` share: each lists what it finds, and saves it if given --out.
import { prepareDestination } from "../output/folder/folders.js";
import { type Context, withSurvey } from "./context.js";
import type { Arguments } from "./flags/flags.js";
import { nothingFound } from "./nothing-found.js";

/** Checks the folder `out` if there is one, scans the image, and calls `use` unless no volume was found. */
export function withExtraction(
  given: Arguments,
  signal: AbortSignal,
  out: string | undefined,
  use: (context: Context) => Promise<number>,
): Promise<number> {
  const check = out === undefined ? undefined : (): void => prepareDestination(out);
  return withSurvey(
    given,
    signal,
    (context) => (context.survey.volumes.length === 0 ? nothingFound(context, given) : use(context)),
    { check, written: ["out"] },
  );
}
