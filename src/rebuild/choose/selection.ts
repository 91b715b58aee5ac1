import type { FileKind } from "../../format/content/kinds.js";
import type { Image } from "../../image/image.js";
import { LargeMap } from "../../util/large-collections.js";
import { kindOf } from "../content/kind.js";
import type { Entry } from "../entry.js";
import type { Verdict } from "../reasons.js";
import { anyGlobTest } from "./globs.js";
import { SavedSelection } from "./saved-selection.js";

/** Which entries are wanted. Each condition that is given must hold. Times are in seconds since 1970. */
export interface Selection {
  /** A file of which it is not known whether it was deleted passes both. */
  state?: "live" | "deleted";
  /** A deleted file passes if its time of deletion is lost and may have been in the window. */
  deletedAfter?: number;
  deletedBefore?: number;
  /** The numbers of events. Carved files that one may have freed pass too. */
  events?: readonly number[];
  only?: readonly Verdict[];
  /** Globs, of which one must match the entry or a folder above it. One with no slash matches at any depth. */
  include?: readonly string[];
  /** Globs, of which none may match. */
  exclude?: readonly string[];
  ignoreCase?: boolean;
  volumes?: readonly number[];
  kinds?: readonly FileKind[];
  types?: readonly Entry["type"][];
  /** In bytes, both inclusive. No folder passes, nor anything of unknown size. */
  minSize?: number;
  maxSize?: number;
  /** @internal */
  selection?: SavedSelection;
}

type Test = (entry: Entry) => boolean;

function testsOf(selection: Selection, image: Image): Test[] {
  const {
    state,
    deletedAfter,
    deletedBefore,
    events,
    only,
    volumes,
    types,
    minSize,
    maxSize,
    ignoreCase = false,
  } = selection;
  const { include = [], exclude = [], kinds, selection: saved } = selection;
  const isExcluded = anyGlobTest(exclude, ignoreCase);
  const tests: (Test | false)[] = [
    // It comes first, so that it meets every entry and knows which it lacks.
    saved !== undefined && ((entry) => saved.has(entry)),
    volumes !== undefined && (({ volume }) => volumes.includes(volume)),
    types !== undefined && (({ type }) => types.includes(type)),
    (minSize !== undefined || maxSize !== undefined) &&
      (({ type, size }) =>
        type !== "directory" && size !== null && size >= (minSize ?? 0) && size <= (maxSize ?? Infinity)),
    include.length > 0 && anyGlobTest(include, ignoreCase),
    exclude.length > 0 && ((entry) => !isExcluded(entry)),
    state !== undefined && (({ deleted }) => deleted !== (state === "live")),
    deletedAfter !== undefined &&
      (({ deleted, deletedAt }) => deleted !== false && (deletedAt ?? Infinity) >= Math.floor(deletedAfter)),
    deletedBefore !== undefined &&
      (({ deleted, deletedAt, attributes }) =>
        deleted !== false && (deletedAt ?? attributes?.ctime.seconds ?? -Infinity) < deletedBefore),
    events !== undefined && (({ event }) => event !== null && events.includes(event)),
    only !== undefined && (({ verdict }) => only.includes(verdict)),
    kinds !== undefined && ((entry) => kinds.includes(kindOf(entry, image)!)),
  ];
  return tests.filter((test) => test !== false);
}

/** Whether an entry is wanted for itself. Null if everything is. */
export function matcherOf(selection: Selection, image: Image): Test | null {
  const tests = testsOf(selection, image);
  return tests.length === 0 ? null : (entry) => tests.every((test) => test(entry));
}

/** Takes groups of entries, each folder before its content. A folder that is not wanted itself comes with what is. */
export function* select(groups: Iterable<Entry[]>, selection: Selection, image: Image): Generator<Entry[], void> {
  const isWanted = matcherOf(selection, image);
  if (!isWanted) return void (yield* groups);
  const heldBack = new LargeMap<string, Entry>();
  for (const group of groups) {
    if (group.length === 0) {
      yield group;
      continue;
    }
    const wanted = group.filter(isWanted);
    const [first] = group;
    const key = `${first!.volume}/${first!.uniquePath}`;
    if (wanted.length === 0 && first!.type === "directory" && !heldBack.has(key)) heldBack.set(key, first!);
    for (const { volume, uniquePath } of heldBack.size > 0 ? wanted : []) {
      for (let slash = uniquePath.indexOf("/"); slash >= 0; slash = uniquePath.indexOf("/", slash + 1)) {
        const above = `${volume}/${uniquePath.slice(0, slash)}`;
        if (heldBack.has(above)) yield [heldBack.get(above)!];
        heldBack.delete(above);
      }
    }
    if (wanted.length > 0) yield wanted;
  }
}
