// Files that state their own name.
import type { Anchor, BareName, CarvedFile } from "../pairs.js";
import { few, indexBy, Links, ODDS } from "./links.js";

/** The names of git's packs and of thumbnails, which follow from their content. */
const HASH = /^(?:pack-[0-9a-f]{40}\.\w+|[0-9a-f]{32}\.png)$/;

export function storedNameAnchors(files: readonly CarvedFile[], names: readonly BareName[]): Anchor[] {
  const links = new Links(names.length);
  const stating = indexBy(files, ({ stated }) => stated.name);
  const named = indexBy(names, ({ name }) => {
    const stored = name.replace(/\.tgz$/, ".tar.gz").replace(/\.svgz$/, ".svg.gz");
    return stating.has(stored) ? stored : undefined;
  });
  for (const [stored, rivals] of named) {
    const isHash = HASH.test(stored);
    for (const name of few(rivals)) {
      for (const file of few(stating.get(stored)))
        links.add(file, name, isHash ? "hash" : "stored-name", isHash ? ODDS.digest : ODDS.storedName);
    }
  }
  return links.anchors();
}
