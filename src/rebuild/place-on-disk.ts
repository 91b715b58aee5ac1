import { Evidence } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";

/** Where an address lies, and in which part of the disk. In a stack, the offset counts from the start of its layer. */
export function placeOf(
  { reader: { image } }: Evidence,
  given: number,
): { offset: number } & Pick<VolumeInfo, "partition" | "logicalVolume" | "layer" | "member"> {
  const { partitions, layers, isStacked } = image.storage;
  const address = image.rejoined.get(given)?.low ?? given;
  const region = image.boundsAt(address);
  const layer = isStacked && region.kind === "layer" ? layers.indexOf(region.layer) + 1 || null : null;
  const origin = image.originOf(address);
  const first = origin?.address ?? 0;
  const partition = origin?.member
    ? undefined
    : partitions.findLast(({ offset, size }) => first >= offset && first < offset + size);
  return {
    offset: layer === null ? first : address - region.start,
    partition: partition?.number ?? null,
    logicalVolume: image.logicalVolumeAt(address),
    layer,
    member: layer === null ? (origin?.member ?? null) : null,
  };
}

/** The disk, and the byte of it, at which an address lies. */
export function onDisk({ reader: { image } }: Evidence, address: number): { address: number; member?: number } {
  const origin = image.originOf(address);
  return { address: origin?.address ?? address, ...(origin?.member !== undefined && { member: origin.member }) };
}
