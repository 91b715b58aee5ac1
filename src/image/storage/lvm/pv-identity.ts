import type { Group, PvDefinition } from "../../../format/storage/lvm-group.js";
import type { Place } from "../place.js";
import type { PhysicalVolume } from "./physical-volumes.js";

/** Where each physical volume lies on the disk, by its UUID and by those that it had before a pvcreate. */
export function locatePhysicalVolumes(volumes: PhysicalVolume[]): Map<string, Place> {
  const places = new Map<string, Place>();
  for (const { uuid, place } of volumes) if (uuid !== null && !places.has(uuid)) places.set(uuid, place);
  // One that is settled in the first round leaves fewer choices for the others in the second.
  for (const volume of [...volumes, ...volumes]) {
    // The version with the fewest members leaves the least doubt.
    for (const group of [...volume.versions].sort((a, b) => a.physical.size - b.physical.size)) {
      const uuid = formerUuid(volume, group, places);
      if (uuid !== null) places.set(uuid, volume.place);
    }
  }
  return places;
}

/** A text is written only to members of its group, so one of them is the volume that holds it. */
function formerUuid({ place, size }: PhysicalVolume, group: Group, places: Map<string, Place>): string | null {
  const members = [...group.physical.values()];
  if (members.some(({ uuid }) => places.get(uuid) === place)) return null;
  let candidates = members.filter(({ uuid }) => !places.has(uuid));
  const clues = [
    ({ deviceSize }: PvDefinition): boolean => deviceSize === size,
    ({ device }: PvDefinition): boolean => Number(/\D(\d{1,3})$/.exec(device)?.[1]) === place.partition,
  ];
  for (const clue of clues) if (candidates.some(clue)) candidates = candidates.filter(clue);
  // A wrong guess would give files another's bytes.
  return candidates.length === 1 ? candidates[0]!.uuid : null;
}
