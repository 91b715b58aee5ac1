import { GPT_SECTOR_SIZES, gptHeaders } from "../../format/storage/gpt.js";
import type { Image } from "../../image/image.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import { endOf, type Volume } from "../../volume/volume.js";
import type { History } from "../ext/history/history.js";
import type { Area } from "./area.js";

function gptRanges(image: Image): Range[] {
  return GPT_SECTOR_SIZES.flatMap((sectorSize) => [...gptHeaders(image, sectorSize)])
    .filter(({ isSound }) => isSound)
    .flatMap(({ position, sectorSize, tablePosition, tableSize }) => [
      { start: position, end: position + sectorSize },
      { start: tablePosition, end: tablePosition + tableSize },
    ]);
}

/** From the volume's end to the end of its partition, or to whatever starts next. */
export function* areasAfter({ evidence, volume }: History, volumes: readonly Volume[]): Generator<Area> {
  if (!volume.model || volume.isSplit) return;
  const start = endOf(volume);
  let { end } = evidence.boundsAt(volume.offset);
  for (const part of evidence.compartments) {
    if (part.end > volume.offset) end = Math.min(end, part.start > volume.offset ? part.start : part.end);
  }
  for (const { offset } of volumes) if (offset >= start) end = Math.min(end, offset);
  const later = volumes.filter(({ recency }) => recency > volume.recency);
  const expected = new RangeSet([
    ...gptRanges(evidence.reader.image),
    ...later.map((other) => ({ start: other.offset, end: endOf(other) })),
  ]);
  if (start < end) for (const gap of expected.gaps(start, end)) yield { kind: "after-volume", ...gap };
}
