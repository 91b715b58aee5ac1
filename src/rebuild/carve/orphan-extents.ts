import { type BlockMap, readExtentTree } from "../../format/ext/block-map.js";
import { type Extent, type ExtentNode, parseExtentNode } from "../../format/ext/extent.js";
import { findingsWhere } from "../../scan/findings.js";
import { groupBy, maxBy } from "../../util/collections.js";
import { LargeMap, LargeSet } from "../../util/large-collections.js";
import { watchHeap } from "../../util/memory.js";
import { addressOf, isAligned } from "../../volume/evidence.js";
import type { History } from "../ext/history/history.js";

/** A map that was pieced together. `owner` is the checksum seed of its blocks, or 0. */
export interface OrphanMap {
  map: BlockMap;
  owner: number;
}

/** A leaf, or an index with all the leaves below it. */
interface Part {
  map: BlockMap;
  start: number;
  end: number;
}

interface Orphan {
  block: number;
  node: ExtentNode;
  owner: number;
}

function partOf(orphan: Orphan, others: ReadonlyMap<number, Orphan>, history: History): Part | null {
  watchHeap();
  const { evidence, volume } = history;
  const find = <Parsed>(block: number, parse: (bytes: Uint8Array) => Parsed | null): Parsed | null =>
    others.get(block)?.owner === orphan.owner ? parse(evidence.block(volume, block)) : null;
  const map = readExtentTree(orphan.node, { blockSize: volume.blockSize, blockLimit: Infinity, find });
  const last = map.extents.at(-1);
  if (!last) return null;
  map.nodes.push({ block: orphan.block, covers: { start: map.extents[0]!.logical, end: last.logical + last.length } });
  return { map, ...map.nodes.at(-1)!.covers };
}

function join(parts: readonly Part[]): BlockMap {
  const maps = parts.map(({ map }) => map);
  return {
    extents: maps.flatMap((map) => map.extents),
    nodes: maps.flatMap((map) => map.nodes),
    lost: maps.flatMap((map) => map.lost),
  };
}

/** Of the parts that start at one logical block, how many are tried as the next of a file or, with checksums, its first. */
const MAX_RIVALS = 256;
/** The parts that the chains of one checksum seed may look at, when they search past a hole. */
const MAX_SEARCHED = 2 ** 22;

const lastExtent = (part: Part): Extent => part.map.extents.at(-1)!;

/**
 * Follows parts whose logical ranges continue each other. A stale leaf from an earlier state of the file starts where a
 * current one does and stops sooner, or starts where none ends.
 */
function chain(first: Part, unused: Set<Part>, byStart: Map<number, Part[]>, mayJump: (part: Part) => boolean): Part[] {
  watchHeap();
  const parts = [first];
  unused.delete(first);
  for (;;) {
    const last = parts.at(-1)!;
    const distance = (part: Part): number => Math.abs(part.map.extents[0]!.physical - lastExtent(last).physical);
    const continuing = (byStart.get(last.end) ?? []).slice(0, MAX_RIVALS).filter((part) => unused.has(part));
    const next = mayJump(last)
      ? maxBy(
          continuing.length > 0 ? continuing : [...unused].filter(({ start }) => start > last.end),
          ({ start, end }) => end / 2 ** 32 - start,
        )
      : maxBy(continuing, (part) => -distance(part));
    if (!next) return parts;
    parts.push(next);
    unused.delete(next);
  }
}

/** The files that extent blocks describe, where no inode leads to those blocks. */
export function orphanExtentMaps(history: History, isUnclaimed: (address: number) => boolean): OrphanMap[] {
  const { evidence, volume } = history;
  const { address, blockSize, owner } = evidence.findings.extentBlocks;
  const isOrphan = (index: number): boolean =>
    blockSize[index] === volume.blockSize &&
    (owner[index] !== 0) === volume.checksummed &&
    isAligned(volume, address[index]!) &&
    isUnclaimed(address[index]!);
  const orphans = new LargeMap<number, Orphan>();
  for (const index of findingsWhere(evidence.findings.extentBlocks, isOrphan)) {
    watchHeap();
    const block = (address[index]! - volume.offset) / volume.blockSize;
    orphans.set(block, { block, node: parseExtentNode(evidence.block(volume, block))!, owner: owner[index]! });
  }
  const endsInPadding = (part: Part): boolean => {
    const { physical, length } = lastExtent(part);
    return evidence.reader.bytes(addressOf(volume, physical + length) - 4, 4).readUInt32LE() === 0;
  };

  return [...groupBy(orphans.values(), (orphan) => orphan.owner)].flatMap(([seed, group]) => {
    // From the top of the tree down, so that the leaves which an index names are settled before any stale one.
    const reached = new LargeSet<number>();
    const parts = group
      .sort((a, b) => b.node.depth - a.node.depth)
      .flatMap((orphan) => {
        const part = reached.has(orphan.block) ? null : partOf(orphan, orphans, history);
        for (const { block } of part?.map.nodes ?? []) reached.add(block);
        return part ?? [];
      });
    const unused = new Set(parts);
    const byStart = groupBy(parts, ({ start }) => start);
    if (seed === 0)
      return (byStart.get(0) ?? []).map((first) => ({
        map: join(chain(first, unused, byStart, () => false)),
        owner: 0,
      }));
    // With a checksum, all are one file's. Only a hole can lie between two, and no hole follows the file's end.
    const lowest = maxBy(byStart.keys(), (start) => -start)!;
    let searched = 0;
    const mayJump = (part: Part): boolean =>
      byStart.has(part.end) || (!endsInPadding(part) && (searched += parts.length) <= MAX_SEARCHED);
    const firsts = (byStart.get(lowest) ?? []).slice(0, Math.min(MAX_RIVALS, Math.ceil(MAX_SEARCHED / parts.length)));
    const chains = firsts.map((first) => chain(first, new Set(parts), byStart, mayJump));
    const gapsOf = (one: Part[]): number =>
      one.filter((part, index) => index > 0 && part.start !== one[index - 1]!.end).length;
    const best = maxBy(
      chains,
      (one) => Number(endsInPadding(one.at(-1)!)) - 2 * gapsOf(one) + one.at(-1)!.end / 2 ** 32,
    );
    return best ? [{ map: join(best), owner: seed }] : [];
  });
}
