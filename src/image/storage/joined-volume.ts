import { firstIndex } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import { type Below, type LayerSource, missingOf, readParts } from "./layer-source.js";
import type { VolumeSegment } from "./layout-types.js";

/** Several segments, joined so that block numbers count from one place. */
export class JoinedVolume implements LayerSource {
  readonly size: number;
  readonly footing: Range[];

  constructor(
    private readonly below: Below,
    private readonly segments: readonly VolumeSegment[],
  ) {
    const last = segments.at(-1)!;
    this.size = last.offset + last.length;
    this.footing = rangesOf(segments);
  }

  parts(start: number, end: number): VolumeSegment[] {
    const { segments } = this;
    const parts: VolumeSegment[] = [];
    const first = firstIndex(segments.length, (index) => segments[index]!.offset + segments[index]!.length > start);
    for (let index = first; index < segments.length && segments[index]!.offset < end; index++) {
      const { offset, length, address } = segments[index]!;
      const from = Math.max(start, offset);
      const to = Math.min(end, offset + length);
      // A disk that was cut short can end within a segment.
      const cut =
        address === null ? from : Math.max(from, Math.min(to, offset + this.below.boundsAt(address).end - address));
      if (cut > from) parts.push({ offset: from, length: cut - from, address: address! + from - offset });
      if (to > cut) parts.push({ offset: cut, length: to - cut, address: null });
    }
    return parts;
  }

  read(into: Uint8Array, position: number): void {
    readParts(this.below, this.parts(position, position + into.length), into, position);
  }

  missingIn(start: number, end: number): Range[] {
    return this.parts(start, end).flatMap((part) => missingOf(this.below, part));
  }

  nextData(position: number): number {
    const [part] = this.parts(position, position + 2 ** 30);
    if (!part) return Infinity;
    const skipped = part.address === null ? Infinity : this.below.nextData(part.address) - part.address;
    return position + Math.min(part.length, skipped);
  }
}

export function rangesOf(segments: readonly Omit<VolumeSegment, "offset">[]): Range[] {
  return segments.flatMap(({ address, length }) => (address === null ? [] : { start: address, end: address + length }));
}
