import type { Image } from "../../image/image.js";
import type { VolumeNodes } from "../../rebuild/catalogue.js";
import { describe, type VolumeContext } from "../../rebuild/describe.js";
import type { Entry } from "../../rebuild/entry.js";
import type { Node } from "../../rebuild/tree.js";

export interface Row {
  entry: Entry;
  node: Node;
  context: VolumeContext;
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

/** Null if there are none, so that no format prints a heading over nothing. */
export function rowsOf(
  volumes: readonly VolumeNodes[],
  isWanted: ((entry: Entry) => boolean) | null,
): Iterable<Row> | null {
  function* all(): Generator<Row, void> {
    for (const { context, nodes } of volumes) {
      for (const node of nodes) {
        const entry = describe(context, node);
        if (!isWanted || isWanted(entry)) yield { entry, node, context };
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
