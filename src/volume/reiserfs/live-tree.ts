import { LargeMap, LargeSet } from "../../util/large-collections.js";
import {
  compareKeys,
  isSearchable,
  LEAF_LEVEL,
  levelOf,
  type ObjectKey,
  parseInternal,
  parseLeaf,
  ROOT_KEY,
  usedBytes,
} from "../../format/reiserfs/nodes.js";
import { findingFrom } from "../../scan/findings.js";
import { maxBy } from "../../util/collections.js";
import { addressOf, type Evidence, isAligned, type Placement } from "../evidence.js";
import type { Journal } from "./journal.js";

/** Both ends count, since one object can have items on both sides of a key. Null is no limit. */
export interface KeyRange {
  from: ObjectKey | null;
  to: ObjectKey | null;
}

/** The tree as a mount would find it. */
export interface LiveTree {
  /** Where each leaf was read, by its block. */
  leaves: Map<number, number>;
  /** The keys under the nodes that are gone or garbled, in order. */
  gaps: KeyRange[];
  /** The blocks that no longer hold the node that they should. */
  overwritten: number[];
}

interface Wanted extends KeyRange {
  block: number;
  level: number | null;
  used: number | null;
}

const EVERYTHING: KeyRange = { from: null, to: null };
const ROOTS_TO_TRY = 16;

function fits(node: Uint8Array, { level, used, from, to }: Wanted): boolean {
  if ((level ?? levelOf(node)) !== levelOf(node) || (used ?? usedBytes(node)) !== usedBytes(node)) return false;
  const keys = parseLeaf(node) ?? parseInternal(node)?.flatMap((child) => child.from ?? []);
  return (
    keys !== undefined && (!from || compareKeys(from, keys[0]!) <= 0) && (!to || compareKeys(keys.at(-1)!, to) <= 0)
  );
}

/** `isStrict` also holds each node to the size that its parent gives, which a root from the past would not pass. */
export function walkTree(
  evidence: Evidence,
  placement: Placement,
  end: number,
  journal: Journal,
  root: number,
  isStrict = false,
): LiveTree {
  const tree: LiveTree = { leaves: new LargeMap(), gaps: [], overwritten: [] };
  const seen = new LargeSet<number>();
  const read = (address: number): Buffer => evidence.reader.image.bytes(address, placement.blockSize);
  for (const pending: Wanted[] = [{ block: root, level: null, used: null, ...EVERYTHING }]; pending.length > 0;) {
    const wanted = pending.pop()!;
    const { block, from, to } = wanted;
    const copy = journal.copiesOf(block).at(-1);
    const home = addressOf(placement, block);
    // With no header to say what was flushed, the last copy is at least as new as its home.
    const isCopyNewer = copy !== undefined && (journal.lastFlushed === null || journal.isPending(copy));
    const places =
      seen.has(block) || home >= end ? [] : isCopyNewer ? [copy.address] : [home, ...(copy ? [copy.address] : [])];
    const address = places.find((place) => fits(read(place), wanted));
    seen.add(block);
    if (address !== home && !isCopyNewer) tree.overwritten.push(block);
    if (address === undefined) {
      tree.gaps.push({ from, to });
      continue;
    }
    const node = read(address);
    const children = parseInternal(node);
    if (!children) {
      tree.leaves.set(block, address);
      if (!isSearchable(node, parseLeaf(node)!)) tree.gaps.push({ from, to });
    }
    const below = children?.map((child, index) => ({
      block: child.block,
      level: levelOf(node) - 1,
      used: isStrict ? child.used : null,
      from: child.from ?? from,
      to: children[index + 1]?.from ?? to,
    }));
    pending.push(...(below ?? []).reverse());
  }
  return tree;
}

/** With no superblock, the root is the one node under which everything still fits. */
export function guessTree(evidence: Evidence, placement: Placement, end: number, journal: Journal): LiveTree {
  const nodes = evidence.findings.reiserNodes;
  const candidates: { block: number; level: number }[] = [];
  for (let index = findingFrom(nodes, placement.offset); nodes.address[index]! < end; index++) {
    const [address, level] = [nodes.address[index]!, nodes.level[index]!];
    if (level > LEAF_LEVEL && isAligned(placement, address))
      candidates.push({ block: (address - placement.offset) / placement.blockSize, level });
  }
  const holdsRoot = ({ leaves }: LiveTree): boolean => {
    const [first] = leaves.values();
    return (
      first !== undefined &&
      compareKeys(parseLeaf(evidence.reader.bytes(first, placement.blockSize))![0]!, ROOT_KEY) === 0
    );
  };
  const top = maxBy(candidates, ({ level }) => level)?.level;
  const whole = candidates
    .filter(({ level }) => level === top)
    .slice(0, ROOTS_TO_TRY)
    .map(({ block }) => walkTree(evidence, placement, end, journal, block, true))
    .filter((tree) => tree.gaps.length === 0 && holdsRoot(tree));
  return whole.length === 1 ? whole[0]! : { leaves: new Map(), gaps: [EVERYTHING], overwritten: [] };
}
