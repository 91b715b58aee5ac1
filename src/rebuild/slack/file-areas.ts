import type { BlockMap } from "../../format/ext/block-map.js";
import type { Inode } from "../../format/ext/inode.js";
import { mergeRanges, RangeSet } from "../../util/ranges.js";
import { addressOf } from "../../volume/evidence.js";
import type { Volume } from "../../volume/volume.js";
import type { Area } from "./area.js";

const VERITY_FLAG = 0x100000;

/** The blocks of a file's clusters that it does not map. */
function* clusterAreas(volume: Volume, map: BlockMap, cluster: number): Generator<Area> {
  const used = new RangeSet([
    ...map.extents.map(({ physical, length }) => ({ start: physical, end: physical + length })),
    ...map.nodes.map(({ block }) => ({ start: block, end: block + 1 })),
  ]);
  const clusters = mergeRanges(
    used.ranges.map(({ start, end }) => ({
      start: start - (start % cluster),
      end: Math.ceil(end / cluster) * cluster,
    })),
  );
  for (const { start, end } of clusters.flatMap((range) => used.gaps(range.start, range.end)))
    yield { kind: "cluster", start: addressOf(volume, start), end: addressOf(volume, end) };
}

/** What is allocated to an inode, and which reading it does not show. */
export function* fileAreas(volume: Volume, inode: Inode, map: BlockMap): Generator<Area> {
  const { blockSize } = volume;
  const wholeBlocks = Math.ceil(inode.size / blockSize) * blockSize;
  // The zeros that fill the last block of an encrypted file are encrypted with it.
  const size = inode.has("encrypted") ? wholeBlocks : inode.size;
  // fs-verity keeps its hash tree in blocks past the end.
  const limit = inode.flags & VERITY_FLAG ? wholeBlocks : Infinity;
  for (const { logical, physical, length, unwritten } of map.extents) {
    const [start, end] = [addressOf(volume, physical), addressOf(volume, physical + length)];
    const origin = start - logical * blockSize;
    if (unwritten) yield { kind: "uninitialised-extent", start, end };
    else if (origin + size < end)
      yield { kind: "file-end", start: Math.max(start, origin + size), end: Math.min(end, origin + limit) };
  }
  const cluster = volume.model?.geometry.clusterBlocks ?? 1;
  // With part of the map gone, the blocks beside the known ones may be content.
  if (cluster > 1 && map.lost.length === 0) yield* clusterAreas(volume, map, cluster);
}
