import { firstDataBlock, type Geometry, groupHeader, groupStart } from "../../format/ext/geometry.js";

interface Run {
  start: number;
  end: number;
}

/**
 * The free blocks of a volume that is being formatted. Group headers are worked out when a search meets them, and
 * only claimed runs are stored, so the size of the volume costs nothing.
 */
export class FreeSpace {
  /** Sorted, and merged where they touch. */
  private readonly claimed: Run[] = [];

  /** After `stepsLeft` steps every search fails, which bounds the work that an absurd geometry can cause. */
  constructor(
    private readonly geometry: Geometry,
    private stepsLeft: number,
  ) {}

  /** The first run of `length` free blocks that starts at or after `from` and before `before`. */
  find(from: number, before: number, length: number): number | null {
    let start = from;
    while (start < before && start + length <= this.geometry.blockCount && this.stepsLeft-- > 0) {
      const obstacleEnd = this.claimEndWithin(start, start + length) ?? this.headerEndWithin(start, start + length);
      if (obstacleEnd === null) return start;
      start = obstacleEnd;
    }
    return null;
  }

  claim(start: number, length: number): void {
    const index = this.firstClaimEndingAfter(start);
    const previous = this.claimed[index - 1];
    const next = this.claimed[index];
    const end = start + length;
    if (previous?.end === start) previous.end = end;
    else if (next?.start === end) next.start = start;
    else this.claimed.splice(index, 0, { start, end });
  }

  private claimEndWithin(start: number, end: number): number | null {
    const run = this.claimed[this.firstClaimEndingAfter(start)];
    return run !== undefined && run.start < end ? run.end : null;
  }

  private headerEndWithin(start: number, end: number): number | null {
    const { geometry } = this;
    const first = Math.floor((start - firstDataBlock(geometry)) / geometry.blocksPerGroup);
    for (let group = first; groupStart(geometry, group) < end; group++) {
      const header = groupHeader(geometry, group);
      const length = header.superblock + header.descriptors + header.reserved;
      if (length > 0 && header.start + length > start) return header.start + length;
    }
    return null;
  }

  private firstClaimEndingAfter(block: number): number {
    let low = 0;
    let high = this.claimed.length;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (this.claimed[middle]!.end > block) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
