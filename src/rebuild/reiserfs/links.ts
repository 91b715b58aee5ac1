import { LargeSet } from "../../util/large-collections.js";
import { groupBy, maxBy } from "../../util/collections.js";
import { heldAt } from "../../volume/reiserfs/leaves.js";
import type { LinkOf, NodeOf } from "../rebuilt-volume.js";
import type { Life, Lives } from "./lives.js";
import type { Objects, ReiserObject, Sighting, StatCopy } from "./objects.js";

export type Link = LinkOf<Life, StatCopy>;
export type Node = NodeOf<Life, StatCopy>;

/** A file keeps its live names. One that has none keeps its last, and those that it had beside that. */
function lastNames(life: Life | undefined, sightings: Sighting[]): Sighting[] {
  const latest = heldAt(maxBy(sightings, ({ leaf }) => heldAt(leaf))!.leaf);
  const from = life
    ? Math.min(latest, latest === Infinity || !life.shown ? latest : heldAt(life.shown.leaf))
    : -Infinity;
  const kept = sightings
    .filter(({ leaf }) => heldAt(leaf) >= from)
    .sort((a, b) => heldAt(b.leaf) - heldAt(a.leaf) || 0);
  const distinct = [...groupBy(kept, ({ folder, name }) => `${folder.id}/${name}`).values()].map(([one]) => one!);
  if (latest === Infinity) return distinct.filter(({ leaf }) => leaf.standing === "live");
  return life ? distinct.slice(0, life.type === "directory" ? 1 : Math.max(1, life.shown?.stat.links ?? 1)) : distinct;
}

/** Gives each name to the life that it named. */
export function linksOf(objects: Objects, lives: Lives): Link[] {
  const all = objects.all();
  const listing = new LargeSet(all.flatMap(({ names }) => names.map(({ folder }) => folder)));
  const named = (object: ReiserObject, { leaf }: Sighting): Life | undefined => {
    const life = lives.at(object, heldAt(leaf));
    return life ?? (listing.has(object) ? lives.folderAt(object, heldAt(leaf)) : undefined);
  };
  return all.flatMap((object) =>
    [...groupBy(object.names, (sighting) => named(object, sighting))].flatMap(([life, sightings]) =>
      lastNames(life, sightings).map(({ leaf, folder, name }): Link => {
        const mayBeLive =
          leaf.standing === "live" || (objects.isInGap(folder) && !(life?.deleted ?? !objects.isInGap(object)));
        return {
          folder: lives.folderAt(folder, heldAt(leaf)),
          name,
          number: object.id,
          type: life?.type ?? null,
          life: life ?? null,
          deleted: !mayBeLive,
          remark: leaf.standing === "loose" ? "name-from-slack" : null,
        };
      }),
    ),
  );
}
