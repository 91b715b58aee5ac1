import type { Group, PvDefinition } from "../../format/storage/lvm-group.js";
import type { PhysicalVolume } from "./physical-volumes.js";

/** Where each physical volume starts on the disk, by its UUID and by those that it had before a pvcreate. */
export function locatePhysicalVolumes(volumes: PhysicalVolume[]): Map<string, number> {
  const starts = new Map<string, number>();
  for (const { uuid, place } of volumes) if (uuid !== null && !starts.has(uuid)) starts.set(uuid, place.start);
  // One that is settled in the first round leaves fewer choices for the others in the second.
  for (const volume of [...volumes, ...volumes]) {
    // The version with the fewest members leaves the least doubt.
    for (const group of [...volume.versions].sort((a, b) => a.physical.size - b.physical.size)) {
      const uuid = formerUuid(volume, group, starts);
      if (uuid !== null) starts.set(uuid, volume.place.start);
    }
  }
  return starts;
}

/** A text is written only to members of its group, so one of them is the volume that holds it. */
function formerUuid({ place, size }: PhysicalVolume, group: Group, starts: Map<string, number>): string | null {
  const members = [...group.physical.values()];
  if (members.some(({ uuid }) => starts.get(uuid) === place.start)) return null;
  let candidates = members.filter(({ uuid }) => !starts.has(uuid));
  const clues = [
    ({ deviceSize }: PvDefinition): boolean => deviceSize === size,
    ({ device }: PvDefinition): boolean => Number(/\D(\d{1,3})$/.exec(device)?.[1]) === place.partition,
  ];
  for (const clue of clues) if (candidates.some(clue)) candidates = candidates.filter(clue);
  // A wrong guess would give files another's bytes.
  return candidates.length === 1 ? candidates[0]!.uuid : null;
}
