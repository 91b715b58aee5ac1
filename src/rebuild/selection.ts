import type { Entry } from "./entry.js";
import type { Verdict } from "./reasons.js";

/** Which entries are wanted. Each condition that is given must hold. Times are in seconds since 1970. */
export interface Selection {
  state?: "live" | "deleted";
  /** A deleted file passes if its time of deletion is lost and may have been in the window. */
  deletedAfter?: number;
  deletedBefore?: number;
  only?: readonly Verdict[];
}

type Test = (entry: Entry) => boolean;

function testsOf({ state, deletedAfter, deletedBefore, only }: Selection): Test[] {
  const tests: (Test | false)[] = [
    state !== undefined && (({ deleted }) => deleted === (state === "deleted")),
    deletedAfter !== undefined &&
      (({ deleted, deletedAt }) => deleted && (deletedAt ?? Infinity) >= Math.floor(deletedAfter)),
    deletedBefore !== undefined &&
      (({ deleted, deletedAt, attributes }) =>
        deleted && (deletedAt ?? attributes?.ctime.seconds ?? -Infinity) < deletedBefore),
    only !== undefined && (({ verdict }) => only.includes(verdict)),
  ];
  return tests.filter((test) => test !== false);
}

/** Takes groups of entries, each folder before its content. A folder that is not wanted itself comes with what is. */
export function* select(groups: Iterable<Entry[]>, selection: Selection): Generator<Entry[]> {
  const tests = testsOf(selection);
  if (tests.length === 0) return yield* groups;
  const heldBack = new Map<string, Entry>();
  for (const group of groups) {
    const wanted = group.filter((entry) => tests.every((test) => test(entry)));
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
