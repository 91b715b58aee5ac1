// Where to look for more landmarks on large disks, whose files can lie anywhere. It takes only the array's width.
import { groupBy, maxBy, sample as spread } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import type { Pair, Sample } from "./sample.js";

const MIB = 2 ** 20;
/** mke2fs starts inode tables this far apart, and the kernel spreads the top folders among them. */
const TABLE_SPACING = 2048 * MIB;
/** Pairs that agree on where the volume starts to within this are counted together. */
const GRAIN = 4 * MIB;
/** Landmarks within one stretch of a volume count once. Many small files side by side would fit any width by chance. */
const STRETCH = 64 * MIB;
const LANDMARKS_PER_ROUND = 128;

/** A position in the volume lies on some disk at about `origin + position / width`. */
export interface Slope {
  width: number;
  origin: number;
  /** How far the pairs lie from that. */
  margin: number;
}

/** The widths that the most landmarks agree on. With only a root folder to go by, that is all of them. */
export function slopesOf(pairs: readonly Pair[], widths: readonly number[]): Slope[] {
  const fits = widths.flatMap((width) => {
    const originOf = ({ at, position }: Pair): number => at - position / width;
    const stretches = new Map<number, Set<number>>();
    for (const pair of pairs.filter((one) => originOf(one) > -GRAIN)) {
      for (const cell of [0, 1].map((step) => Math.floor(originOf(pair) / GRAIN) + step))
        stretches.set(cell, (stretches.get(cell) ?? new Set()).add(Math.floor(pair.position / STRETCH)));
    }
    const [cell = NaN, { size: count } = new Set()] = maxBy(stretches, ([, { size }]) => size) ?? [];
    // Each stretch gives one pair, so that a crowded one does not outvote the rest.
    const inCell = pairs.filter((pair) => Math.abs(originOf(pair) - cell * GRAIN) <= GRAIN);
    const near = [...groupBy(inCell, ({ position }) => Math.floor(position / STRETCH)).values()]
      .map(([rarest]) => originOf(rarest!))
      .sort((a, b) => a - b);
    if (near.length === 0) return [];
    const [low, high] = [near[Math.floor(near.length / 10)]!, near[Math.floor((near.length * 9) / 10)]!];
    return { width, origin: (low + high) / 2, margin: Math.max(MIB, high - low), count };
  });
  const most = maxBy(fits, ({ count }) => count)?.count ?? 0;
  return fits.filter(({ count }) => count >= 0.8 * most);
}

function around({ width, origin, margin }: Slope, position: number): Range {
  return { start: origin + position / width - margin, end: origin + position / width + margin };
}

/** The heads of `count` inode tables, spread over the disks. A larger count takes in the same ones again. */
export function tableHeads(slope: Slope, diskSize: number, count: number): Range[] {
  const tables = Math.ceil(((diskSize - slope.origin) * slope.width) / TABLE_SPACING);
  const step = 2 ** Math.max(0, Math.ceil(Math.log2(tables / count)));
  return Array.from({ length: Math.ceil(tables / step) }, (_, index) =>
    around(slope, index * step * TABLE_SPACING + MIB / 4),
  );
}

/** The places of some landmarks that have not been looked for. */
export function unseenLandmarks(slope: Slope, sample: Sample): Range[] {
  const unseen = [...sample.positions].filter((position) => !sample.has(slope.origin + position / slope.width));
  return spread(unseen, LANDMARKS_PER_ROUND).map((position) => around(slope, position));
}
