import { DistinctVersions } from "../content/distinct-versions.js";
import type { Contents } from "./content.js";
import type { Life } from "./lives.js";
import type { StatCopy } from "./objects.js";

/** Gives the earlier states of a file that differ in content from all later ones, oldest first. */
export function earlierVersions(contents: Contents): (life: Life) => StatCopy[] {
  const { evidence, volume } = contents.objects;
  const distinct = new DistinctVersions(evidence.reader.image, volume.share);
  function* statesOf({ copies, shown }: Life): Generator<StatCopy> {
    for (let index = shown ? copies.lastIndexOf(shown) : -1; index >= 0; index--) yield copies[index]!;
  }
  return (life) =>
    life.type !== "file" || life.copies.length < 2
      ? []
      : distinct.of(life, statesOf(life), (state) => ({ size: state.stat.size, runs: contents.of(life, state).runs }));
}
