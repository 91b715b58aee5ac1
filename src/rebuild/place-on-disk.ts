import { Evidence } from "../volume/evidence.js";
import type { VolumeInfo } from "../volume/info.js";

/** Where an address lies on the disk itself, and in which of its parts. */
export function placeOf(
  { reader: { image } }: Evidence,
  address: number,
): { offset: number } & Pick<VolumeInfo, "partition" | "logicalVolume"> {
  const offset = image.originsOf(address, 1)[0]?.address ?? 0;
  const partition = image.storage.partitions.findLast((one) => offset >= one.offset && offset < one.offset + one.size);
  return { offset, partition: partition?.number ?? null, logicalVolume: image.logicalVolumeAt(address) };
}
