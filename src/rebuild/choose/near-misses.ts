// Finds the files that a filter left out although they were probably meant.
import { extensionOf, spellingsOf } from "../../format/content/kinds.js";
import type { Image } from "../../image/image.js";
import { Votes } from "../../util/collections.js";
import { bareEntry } from "../bare-entry.js";
import type { Catalogue } from "../catalogue.js";
import type { Entry } from "../entry.js";
import { CARVED_FOLDER } from "../tree.js";
import { anyGlobTest } from "./globs.js";
import { matcherOf, type Selection } from "./selection.js";

/** Files that other globs, or the same in either case, would have chosen or left out. */
export interface NearMiss {
  flag: "include" | "exclude";
  /** Empty if the globs stay as they are. */
  globs: string[];
  ignoreCase: boolean;
  files: number;
  /** They are files that lost their names, of the types that were asked for. */
  areNameless: boolean;
}

const MOST_TYPES = 6;

/** The globs that were probably meant by one. */
function repaired(glob: string): string[] {
  const parts = glob.split(/(?:\s*[,;|]\s*|\s+(?=\*\.))(?![^{]*\})/).filter(Boolean);
  return [...new Set([glob, ...parts])].flatMap((part) => {
    const path = part.replace(/^[a-z]:(?=\\)/i, "").replace(/\\+/g, "/");
    const extension = /^\.?([a-z\d]{2,5})$/i.exec(path)?.[1];
    return [path, ...(extension ? [`*.${extension}`] : [])].flatMap((one) => {
      const [, stem, last] = /^(.*\*\.)(\w+)$/.exec(one) ?? [];
      return [
        one,
        ...(last ? spellingsOf(last.toLowerCase()).filter((other) => other !== last.toLowerCase()) : []).map(
          (other) => stem + other,
        ),
      ];
    });
  });
}

/** The files whose names pass a test. Only those are described, which is what takes the time. */
function* filesNamed({ volumes }: Catalogue, test: (named: Entry) => boolean): Generator<Entry> {
  for (const volume of volumes)
    for (const node of volume.nodes)
      if (node.type !== "directory" && test(bareEntry(volume, node))) yield volume.describe(node);
}

function mistyped(catalogue: Catalogue, selection: Selection, flag: NearMiss["flag"], image: Image): NearMiss[] {
  const { [flag]: typed = [], ignoreCase = false } = selection;
  if (typed.length === 0) return [];
  const candidates = [...new Set([...typed, ...typed.flatMap(repaired)])];
  const [asTyped, loosely] = [anyGlobTest(typed, ignoreCase), anyGlobTest(candidates, true)];
  const passes = matcherOf({ ...selection, [flag]: [] }, image) ?? (() => true);
  const [exactly, inAnyCase] = [false, true].map((any) => candidates.map((glob) => anyGlobTest([glob], any)));
  const miss: NearMiss = { flag, globs: [], ignoreCase: false, files: 0, areNameless: false };
  const needed = new Set<string>();
  for (const entry of filesNamed(catalogue, (named) => loosely(named) && !asTyped(named))) {
    if (!passes(entry)) continue;
    const exact = exactly!.findIndex((test) => test(entry));
    miss.files++;
    miss.ignoreCase ||= exact < 0 && !ignoreCase;
    needed.add(candidates[exact < 0 ? inAnyCase!.findIndex((test) => test(entry)) : exact]!);
  }
  miss.globs = candidates.filter((glob) => needed.has(glob) && !typed.includes(glob));
  return miss.files > 0 ? [miss] : [];
}

/** A glob for a folder or a name cannot match a carved file, which may be the very content that it was meant for. */
function carvedOfSameType(catalogue: Catalogue, selection: Selection, image: Image): NearMiss[] {
  const { include = [], ignoreCase = false } = selection;
  const isCarved = ({ path }: Entry): boolean => path.startsWith(CARVED_FOLDER);
  const hasCarved = catalogue.volumes.some(({ nodes }) =>
    nodes.some(({ position }) => position.path.startsWith(CARVED_FOLDER)),
  );
  if (include.length === 0 || !hasCarved) return [];
  const [asTyped, loosely] = [anyGlobTest(include, ignoreCase), anyGlobTest(include.flatMap(repaired), true)];
  const types = new Set(
    include
      .flatMap(repaired)
      .filter((glob) => glob.includes("*"))
      .map(extensionOf),
  );
  for (const { verdict, path } of filesNamed(catalogue, asTyped))
    if (verdict === "name-only") types.add(extensionOf(path));
  const passes = matcherOf({ ...selection, include: [] }, image) ?? (() => true);
  const found = new Votes<string>();
  for (const entry of filesNamed(
    catalogue,
    (named) => isCarved(named) && types.has(extensionOf(named.path)) && !loosely(named),
  ))
    if (passes(entry)) found.add(entry.path.slice(0, entry.path.lastIndexOf("/")));
  const globs = found.top(MOST_TYPES);
  const files = globs.reduce((sum, glob) => sum + found.count(glob), 0);
  return files > 0 ? [{ flag: "include", globs, ignoreCase: false, files, areNameless: true }] : [];
}

export function nearMisses(catalogue: Catalogue, selection: Selection, image: Image): NearMiss[] {
  return [
    ...mistyped(catalogue, selection, "include", image),
    ...carvedOfSameType(catalogue, selection, image),
    ...mistyped(catalogue, selection, "exclude", image),
  ];
}
