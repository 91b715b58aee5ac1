import { FOOTPRINT_READERS } from "../format/foreign/footprints.js";
import type { Footprint } from "../format/foreign/foreign.js";
import type { CachedReader } from "../image/cached-reader.js";
import { countOf, sample } from "../util/collections.js";
import { mergeRanges, type Range, RangeSet } from "../util/ranges.js";
import type { Evidence } from "../volume/evidence.js";
import type { Volume } from "../volume/volume.js";

/** Another format that was laid over ext volumes. Its ranges are addresses in the image. */
export interface ForeignFormat {
  name: string;
  offset: number;
  written: RangeSet;
  perhapsWiped: RangeSet;
  perhapsUsed: RangeSet;
}

const INODES_TO_TEST = 64;

function place(footprint: Footprint, offset: number): ForeignFormat {
  const shifted = (ranges: Range[]): RangeSet =>
    new RangeSet(ranges.map(({ start, end }) => ({ start: start + offset, end: end + offset })));
  const { name, written, perhapsWiped, perhapsUsed } = footprint;
  return {
    name,
    offset,
    written: shifted(written),
    perhapsWiped: shifted(perhapsWiped),
    perhapsUsed: shifted(perhapsUsed),
  };
}

/** The other formats on the disk. mke2fs wipes the signatures at a device's start, so one that has its own came later. */
export function findForeignFormats(evidence: Evidence, volumes: readonly Volume[]): ForeignFormat[] {
  const { image } = evidence.reader;
  const starts = new Set([...evidence.usualOffsets, ...volumes.map(({ offset }) => offset)]);
  for (const { offset, superblock } of volumes) if (superblock?.isPrimary) starts.delete(offset);
  return [...starts]
    .filter((offset) => image.holds(offset, 1))
    .flatMap((offset) => {
      const device = {
        size: evidence.bytesFrom(offset),
        bytes: (position: number, length: number) => image.bytes(offset + position, length),
      };
      return FOOTPRINT_READERS.flatMap((read) => read(device) ?? []).map((footprint) => place(footprint, offset));
    });
}

/** Whether a format came after a volume. Inodes survive in what it wrote only as the content of one of its files. */
export function liesOver(format: ForeignFormat, evidence: Evidence, volume: Volume): boolean {
  const addresses = sample([...volume.members.finding], INODES_TO_TEST).map((finding) => evidence.address(finding));
  return countOf(addresses, (address) => format.written.touches(address)) * 2 <= addresses.length;
}

const WIPE_UNIT = 1024;

/** The parts of a range that the format wrote. Where it may only have wiped, the bytes decide. */
export function foreignWrites(format: ForeignFormat, reader: CachedReader, start: number, end: number): Range[] {
  const writes = format.written.within(start, end);
  for (const part of format.perhapsWiped.within(start, end)) {
    for (let at = part.start; at < part.end; at += WIPE_UNIT) {
      const bytes = reader.bytes(at, WIPE_UNIT);
      if (bytes.every((byte) => byte === bytes[0])) writes.push({ start: at, end: Math.min(part.end, at + WIPE_UNIT) });
    }
  }
  return mergeRanges(writes);
}
