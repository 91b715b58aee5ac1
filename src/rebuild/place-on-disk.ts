import { Evidence } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";

/** Where an address lies, and in which part of the disk. In a stack, the offset counts from the start of its layer. */
export function placeOf(
  { reader: { image } }: Evidence,
  address: number,
): { offset: number } & Pick<VolumeInfo, "partition" | "logicalVolume" | "layer" | "member"> {
  const { partitions, layers, isStacked } = image.storage;
  const region = image.boundsAt(address);
  const layer = isStacked && region.kind === "layer" ? layers.indexOf(region.layer) + 1 || null : null;
  const origin = image.originOf(address);
  const onDisk = origin?.address ?? 0;
  const partition = origin?.member
    ? undefined
    : partitions.findLast(({ offset, size }) => onDisk >= offset && onDisk < offset + size);
  return {
    offset: layer === null ? onDisk : address - region.start,
    partition: partition?.number ?? null,
    logicalVolume: image.logicalVolumeAt(address),
    layer,
    member: layer === null ? (origin?.member ?? null) : null,
  };
}
