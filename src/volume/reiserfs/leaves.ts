import { LargeSet } from "../../util/large-collections.js";
import { Stat } from "../../format/reiserfs/items.js";
import { type Item, LEAF_LEVEL, parseLeaf } from "../../format/reiserfs/nodes.js";
import { findingFrom } from "../../scan/findings.js";
import { addressOf, type Evidence, isAligned } from "../evidence.js";
import type { ReiserVolume } from "./discover.js";

/**
 * - `live`: part of the present tree.
 * - `logged`: the copy in a committed transaction.
 * - `loose`: left in free space, or in the journal by a transaction that is gone or never took effect.
 */
export type Standing = "live" | "logged" | "loose";

export interface Leaf {
  address: number;
  standing: Standing;
  /** The transaction that wrote it. What is older than the journal is negative, in the order of its change times. */
  written: number;
}

export interface ReadLeaf {
  leaf: Leaf;
  bytes: Buffer;
  items: Item[];
}

const BEFORE_THE_JOURNAL = -(2 ** 32);

/** When it was last known to be true. */
export function heldAt({ standing, written }: Leaf): number {
  return standing === "live" ? Infinity : written;
}

/** Every leaf of a volume: the live ones, then the logged ones, then the loose ones. */
export function* readLeaves(evidence: Evidence, volume: ReiserVolume): Generator<ReadLeaf> {
  const { journal, tree, blockSize, offset } = volume;
  const read = (address: number): Buffer => evidence.reader.image.bytes(address, blockSize);
  function* open(address: number, standing: Standing, sequence?: number): Generator<ReadLeaf> {
    const bytes = read(address);
    const items = parseLeaf(bytes);
    if (!items) return;
    const changed = (item: Item): number => (item.type === "stat" ? (Stat.parse(bytes, item)?.ctime.seconds ?? 0) : 0);
    const written = sequence ?? BEFORE_THE_JOURNAL + Math.max(...items.map(changed));
    yield { leaf: { address, standing, written }, bytes, items };
  }
  const known = new LargeSet<number>();
  for (const [block, address] of [...tree.leaves].sort(([, a], [, b]) => a - b)) {
    known.add(address);
    yield* open(address, "live", journal.copiesOf(block).at(-1)?.sequence);
  }
  for (const { copies } of journal.effective) {
    for (const { address, sequence } of copies) {
      if (!known.has(address)) yield* open(address, "logged", sequence);
      known.add(address);
    }
  }
  const nodes = evidence.findings.reiserNodes;
  for (let index = findingFrom(nodes, offset); nodes.address[index]! < volume.end; index++) {
    const address = nodes.address[index]!;
    if (nodes.level[index] !== LEAF_LEVEL || known.has(address) || !isAligned(volume, address)) continue;
    const block = (address - offset) / blockSize;
    const copy = journal.copiesOf(block).at(-1);
    if (!copy || !read(copy.address).equals(read(addressOf(volume, block)))) yield* open(address, "loose");
  }
}
