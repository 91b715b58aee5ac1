import { FileTable } from "./file-table.js";
import type { RowFilter } from "./rows.js";
import { VERDICT_ORDER } from "./verdicts.js";

type Test = (id: number) => boolean;

function testsOf(table: FileTable, filter: RowFilter, ticks: Uint8Array): Test[] {
  const { kind, verdict, event, state, modifiedFrom, modifiedTo, minSize, maxSize, isPicture, isTicked } = filter;
  const { sizes, times } = table;
  const rank = VERDICT_ORDER.indexOf(verdict!);
  const showsPicture: Test = (id) =>
    (table.kindOf(id) === "photos" || table.kindOf(id) === "videos") && table.isRestorable(id) && sizes[id]! > 0;
  const tests: (Test | false)[] = [
    kind !== undefined && ((id) => (table.kindOf(id) ?? "other") === kind),
    verdict !== undefined && ((id) => table.rankOf(id) === rank),
    event !== undefined && ((id) => table.eventOf(id) === event),
    state !== undefined && ((id) => table.isDeleted(id) !== (state === "live")),
    (modifiedFrom ?? modifiedTo) !== undefined &&
      ((id) => times[id]! >= (modifiedFrom ?? -Number.MAX_VALUE) && times[id]! <= (modifiedTo ?? Infinity)),
    (minSize ?? maxSize) !== undefined && ((id) => sizes[id]! >= (minSize ?? 0) && sizes[id]! <= (maxSize ?? Infinity)),
    isPicture === true && showsPicture,
    isTicked === true && ((id) => ticks[id] === 1),
  ];
  return tests.filter((test) => test !== false);
}

/** Finds text in either case, with its accents composed or not. `*` stands for any part of a name. */
function patternOf(search: string): (text: string) => boolean {
  const spellings = [...new Set(["NFC", "NFD"].map((form) => search.normalize(form).toLowerCase()))].map((one) =>
    one.split("*"),
  );
  return (text) => {
    const lower = text.toLowerCase();
    return spellings.some((parts) => {
      let at = 0;
      return parts.every((part) => (at = lower.indexOf(part, at)) >= 0 && (at += part.length) >= 0);
    });
  };
}

/** For each file, 1 if it passes a filter. */
export function matchesOf(table: FileTable, filter: RowFilter, ticks: Uint8Array): Uint8Array {
  const { search = "", volume } = filter;
  const [tests, isFound, hasSlash] = [testsOf(table, filter, ticks), patternOf(search), search.includes("/")];
  const matches = new Uint8Array(table.length);
  const named = new Uint8Array(table.folders.length);
  for (const folder of table.folders) {
    if (!folder.parent || (volume ?? folder.volume) !== folder.volume) continue;
    const prefix = hasSlash ? `${folder.path}/` : "";
    // Every path starts with "volume-", which would make a search for "vol" find everything.
    const isNamed =
      search === "" || named[folder.parent.index] === 1 || isFound(prefix || (folder.parent.parent ? folder.name : ""));
    named[folder.index] = Number(isNamed);
    for (const id of folder.files) {
      let passes = true;
      for (let index = 0; passes && index < tests.length; index++) passes = tests[index]!(id);
      if (passes && (isNamed || isFound(prefix + table.names[id]!))) matches[id] = 1;
    }
  }
  return matches;
}
