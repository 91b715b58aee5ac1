import { findTarget, notFound, type Target } from "../output/listing/find.js";
import type { Row } from "../output/listing/source.js";
import { Exit, tell } from "./command.js";
import { type Context, withSurvey } from "./context.js";
import { type Arguments, read } from "./flags/flags.js";
import { readTarget, REBUILD_FLAGS } from "./flags/selection.js";
import { nothingFound } from "./nothing-found.js";

/** Finds the one file that a command names, or says why there is none. */
export function withTarget(
  given: Arguments,
  signal: AbortSignal,
  use: (row: Row, context: Context, target: Target) => Promise<number>,
): Promise<number> {
  const target = readTarget(given);
  const options = read(given, REBUILD_FLAGS);
  return withSurvey(given, signal, async (context) => {
    const { survey, progress } = context;
    if (survey.volumes.length === 0) return nothingFound(context, given);
    const { volumes } = await survey.catalogue({ ...options, signal, onProgress: progress.update });
    progress.stop();
    const row = await findTarget(volumes, target);
    if (row) return use(row, context, target);
    tell(notFound(target));
    return Exit.nothingFound;
  });
}
