import type { StatCopy, Objects } from "./objects.js";
import { FileContent } from "../stream.js";
import { contentOf } from "./content.js";
import type { Life } from "./lives.js";

const MAX_VERSIONS = 1000;

/** The earlier states of a file that differ in content from all later ones, oldest first. */
export function earlierVersions(objects: Objects, life: Life): StatCopy[] {
  if (life.type !== "file" || !life.shown) return [];
  const { image } = objects.evidence.reader;
  const places = new Set<string>();
  const kept: { state: StatCopy; digest: () => string | null }[] = [];
  for (const state of life.copies.slice(0, life.copies.indexOf(life.shown) + 1).reverse()) {
    if (kept.length > MAX_VERSIONS) break;
    const { size } = state.stat;
    const { runs } = contentOf(objects, life, state);
    const place = JSON.stringify([size, runs]);
    if ((runs.length === 0 && kept.length > 0) || places.has(place)) continue;
    places.add(place);
    let known: string | null | undefined;
    const digest = (): string | null => (known ??= new FileContent(image, size, runs).stream(() => undefined).sha256);
    if (!kept.some((other) => other.state.stat.size === size && other.digest() === digest()))
      kept.push({ state, digest });
  }
  return kept
    .slice(1)
    .map(({ state }) => state)
    .reverse();
}
