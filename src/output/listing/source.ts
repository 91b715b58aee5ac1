import type { Image } from "../../image/image.js";
import type { Entry } from "../../rebuild/entry.js";
import type { NodeOf, RebuiltVolume } from "../../rebuild/rebuilt-volume.js";

export interface Row {
  entry: Entry;
  node: NodeOf;
  volume: RebuiltVolume;
}

/** What a format is made from. */
export interface Listing {
  imageName: string;
  image: Image;
  /** Whether a path needs its volume in front. */
  hasSeveralVolumes: boolean;
  /** Volume by volume, each folder before its content. Can be read once. */
  rows: Iterable<Row>;
}

/** The rows that are wanted. Null if there are none, so that no format prints a heading over nothing. */
export function rowsOf(
  volumes: readonly RebuiltVolume[],
  isWanted: ((entry: Entry) => boolean) | null,
): Iterable<Row> | null {
  function* all(): Generator<Row, void> {
    for (const volume of volumes) {
      for (const node of volume.nodes) {
        const entry = volume.describe(node);
        if (!isWanted || isWanted(entry)) yield { entry, node, volume };
      }
    }
  }
  const rows = all();
  let first: IteratorResult<Row, void> | null = rows.next();
  if (first.done) return null;
  const next = (): IteratorResult<Row, void> => {
    const result = first ?? rows.next();
    first = null;
    return result;
  };
  return { [Symbol.iterator]: () => ({ next }) };
}
