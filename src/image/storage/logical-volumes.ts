import type { Group, LvDefinition } from "../../format/storage/lvm-group.js";
import { mergeRanges, type Range, RangeSet } from "../../util/ranges.js";
import type { LogicalVolume } from "./layout-types.js";
import { LvMapper } from "./lv-mapper.js";
import type { Obstacles } from "./obstacles.js";
import type { PhysicalVolume } from "./physical-volumes.js";
import { locatePhysicalVolumes } from "./pv-identity.js";

/** The rest are not followed, with a notice. */
const MAX_VOLUMES = 1024;

interface Definition {
  group: Group;
  volume: LvDefinition;
  isCurrent: boolean;
}

export function readLogicalVolumes(
  physical: PhysicalVolume[],
  diskSize: number,
  obstacles: Obstacles,
): LogicalVolume[] {
  for (const { place, isDamaged, current } of physical) {
    if (!isDamaged || current.length > 0) continue;
    obstacles.say(
      `${place.name} has damaged LVM metadata, and any older copies stand in for it. If files are missing, ` +
        "restore it on a copy of the disk (vgcfgrestore, from /etc/lvm/backup), and recover from that.",
    );
  }
  const definitions = lastDefinitions(physical);
  if (definitions.length > MAX_VOLUMES) {
    obstacles.say(`Only ${MAX_VOLUMES} logical volumes are followed. Activate any other, and recover from its device.`);
  }
  const places = locatePhysicalVolumes(physical);
  const mapper = new LvMapper(places, ({ start, size }) => Math.min(start + size, diskSize));
  const unpartitioned = new LvMapper(places, () => diskSize);
  const volumes: LogicalVolume[] = [];
  const newer: Range[] = [];
  for (const { group, volume, isCurrent } of definitions.slice(0, MAX_VOLUMES)) {
    const name = `${group.name}/${volume.name}`;
    const subject = `${isCurrent ? "Logical" : "Former logical"} volume ${name}`;
    const { segments, unread, scrambled, isIncomplete } = mapper.map(group, volume);
    // Its partition may have been shrunk by mistake. A volume in one piece needs no joining, so it is left to the
    // search of the disk, which reads on past the end of a partition.
    if (isIncomplete && segments[0]!.address !== null) {
      const whole = unpartitioned.map(group, volume).segments;
      if (whole.length === 1) segments.length = 1;
    }
    for (const type of unread) obstacles.say(unreadNotice(subject, type, isCurrent));
    if (isIncomplete && unread.size === 0) {
      obstacles.say(
        `${subject} lies partly or wholly on a physical volume that is not in this input, or past its end. ` +
          "Attach every disk of the group, activate it (vgchange -ay), and recover from the volume's device.",
      );
    }
    // Extents that a newer volume has taken over are in that volume's order.
    const reused = new RangeSet(scrambled.length > 0 ? newer : []);
    for (const { start, end } of mergeRanges(scrambled)) {
      for (const gap of reused.gaps(start, end)) obstacles.scrambled.push(gap);
    }
    for (const { address, length } of segments) {
      if (address !== null) newer.push({ start: address, end: address + length });
    }
    if (isIncomplete || segments.some(({ address }) => address !== null)) volumes.push({ name, isCurrent, segments });
  }
  return volumes;
}

/** The current volumes, then the former ones from the newest back. */
function lastDefinitions(physical: PhysicalVolume[]): Definition[] {
  const current = new Map<string, Group>();
  for (const group of physical.flatMap((volume) => volume.current)) {
    if (group.sequence > (current.get(group.id)?.sequence ?? -1)) current.set(group.id, group);
  }
  const versions = physical.flatMap((volume) => volume.versions);
  // Within a group the sequence number decides, since a clock may be set back.
  const lastWritten = new Map<string, number>();
  for (const { id, writtenAt } of versions) lastWritten.set(id, Math.max(writtenAt, lastWritten.get(id) ?? 0));
  versions.sort((a, b) => lastWritten.get(b.id)! - lastWritten.get(a.id)! || b.sequence - a.sequence);
  const definitions = new Map<string, Definition>();
  for (const group of [...current.values(), ...versions]) {
    for (const volume of group.logical.values()) {
      if (definitions.has(volume.id)) continue;
      definitions.set(volume.id, { group, volume, isCurrent: current.get(group.id) === group });
    }
  }
  return [...definitions.values()].filter(({ volume }) => volume.isVisible);
}

function unreadNotice(subject: string, type: string, isCurrent: boolean): string {
  const kind = type === "thin-pool" ? "a thin pool" : type === "striped" ? "striped" : `of type ${type}`;
  const trouble = type.endsWith("cache")
    ? "its newest blocks may be in the cache alone"
    : "its blocks cannot be put in order here";
  const restore = isCurrent ? "" : "restore its metadata (vgcfgrestore), ";
  const device = type.endsWith("-pool") ? "the device of each volume in the pool" : "the volume's device";
  return (
    `${subject} is ${kind}, and ${trouble}. ` +
    `On a copy of the group's disks, ${restore}activate it (vgchange -ay), and recover from ${device}.`
  );
}
