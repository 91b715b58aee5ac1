// The keys by which names are looked for in text.
import { groupBy } from "../../util/collections.js";
import type { Anchor, BareName } from "./pairs.js";
import { keyOfName, type Mentions } from "./words.js";

/** The odds that the first whole name in a text, with its extension, is the text's own. */
const HEADING_ODDS = 3;
const MAX_NAMESAKES = 12;

/** For each name: the key of its stem, of all of it, and of its folder. */
export interface Keys {
  own: number[];
  whole: number[];
  folder: number[];
}

export function keysOf(names: readonly BareName[]): Keys {
  let last = { folder: "", key: 0 };
  const folderKey = ({ folder }: BareName): number =>
    (last = folder === last.folder ? last : { folder, key: keyOfName(folder.split("/").at(-2) ?? "", true) }).key;
  return {
    own: names.map(({ name }) => keyOfName(name, false)),
    whole: names.map(({ name }) => keyOfName(name, true)),
    folder: names.map(folderKey),
  };
}

/**
 * Source files often give their own name in a heading or an include guard. Returns the anchors for those, and turns each
 * mention of a whole name into one of its stem.
 */
export function takeHeadings(files: readonly Mentions[], { own, whole }: Keys): Anchor[] {
  const byWhole = groupBy(
    [...whole.keys()].filter((name) => whole[name] !== own[name]),
    (name) => whole[name]!,
  );
  const stemOf = (key: number): number => own[byWhole.get(key)?.[0] ?? -1] || key;
  const headings = files.map((file) => {
    const plain = file.mentions.filter((key) => !file.references.includes(key));
    const stems = new Set(plain.map(stemOf));
    file.mentions = [...new Set(file.mentions.map(stemOf))];
    file.references = file.mentions.filter((key) => !stems.has(key));
    return plain.find((key) => byWhole.has(key));
  });
  return [...groupBy(headings.keys(), (file) => headings[file])].flatMap(([key, rivals]) => {
    const names = byWhole.get(key!) ?? [];
    const odds = HEADING_ODDS / Math.max(names.length, rivals.length);
    return names.length > MAX_NAMESAKES
      ? []
      : rivals.flatMap((file) => names.map((name): Anchor => ({ file, name, clue: "name-in-text", odds })));
  });
}
