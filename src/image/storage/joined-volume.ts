import { firstIndex } from "../../util/collections.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import type { ByteSource } from "../source.js";
import type { LogicalVolume, VolumeSegment } from "./layout-types.js";

/** A logical volume of several segments, joined so that its block numbers count from one place. */
export class JoinedVolume implements ByteSource {
  readonly size: number;

  constructor(
    private readonly disk: ByteSource,
    readonly volume: LogicalVolume,
  ) {
    const last = volume.segments.at(-1)!;
    this.size = last.offset + last.length;
  }

  /** Where a range of the volume lies on the disk. */
  parts(start: number, end: number): VolumeSegment[] {
    const { segments } = this.volume;
    const parts: VolumeSegment[] = [];
    const first = firstIndex(segments.length, (index) => segments[index]!.offset + segments[index]!.length > start);
    for (let index = first; index < segments.length && segments[index]!.offset < end; index++) {
      const { offset, length, address } = segments[index]!;
      const from = Math.max(start, offset);
      const to = Math.min(end, offset + length);
      // A disk that was cut short can end within a segment.
      const cut = address === null ? from : Math.max(from, Math.min(to, offset + this.disk.size - address));
      if (cut > from) parts.push({ offset: from, length: cut - from, address: address! + from - offset });
      if (to > cut) parts.push({ offset: cut, length: to - cut, address: null });
    }
    return parts;
  }

  read(into: Uint8Array, position: number): void {
    for (const { offset, length, address } of this.parts(position, position + into.length)) {
      const part = into.subarray(offset - position, offset - position + length);
      if (address === null) part.fill(0);
      else this.disk.read(part, address);
    }
  }

  nextData(position: number): number {
    const [part] = this.parts(position, position + 2 ** 30);
    if (!part) return Infinity;
    const skipped =
      part.address === null ? Infinity : (this.disk.nextData?.(part.address) ?? part.address) - part.address;
    return position + Math.min(part.length, skipped);
  }
}

export function rangesOf(volumes: readonly LogicalVolume[]): Range[] {
  return volumes.flatMap(({ segments }) =>
    segments.flatMap(({ address, length }) => (address === null ? [] : { start: address, end: address + length })),
  );
}

/** What is read through joined volumes alone. A removed volume does not hide what a present one has taken from it. */
export function hiddenRanges(joined: readonly LogicalVolume[], all: readonly LogicalVolume[]): RangeSet {
  const whole = new RangeSet(rangesOf(all.filter((volume) => volume.isCurrent && !joined.includes(volume))));
  return new RangeSet(rangesOf(joined).flatMap(({ start, end }) => whole.gaps(start, end)));
}
