import type { Group, LvDefinition } from "../../../format/storage/lvm-group.js";
import { mergeRanges, type Range, RangeSet } from "../../../util/ranges.js";
import { rangesOf } from "../joined-volume.js";
import { shifted } from "../layer-source.js";
import type { LogicalVolume } from "../layout-types.js";
import { Stack } from "../stack.js";
import { LvMapper, type Stacker } from "./lv-mapper.js";
import type { PhysicalVolume } from "./physical-volumes.js";
import { locatePhysicalVolumes } from "./pv-identity.js";

/** The rest are not followed, with a notice. */
const MAX_VOLUMES = 1024;

interface Definition {
  group: Group;
  volume: LvDefinition;
  isCurrent: boolean;
}

/** Reads the volumes that some physical volumes describe, and adds to the stack those that need a layer. */
export function readLogicalVolumes(physical: PhysicalVolume[], stack: Stack): LogicalVolume[] {
  const { obstacles, space } = stack;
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
  const volumes: LogicalVolume[] = [];
  const newer: Range[] = [];
  const stacker = (isCurrent: boolean): Stacker => ({
    space,
    hide: (ranges) => void (isCurrent && stack.hide(ranges)),
    add(layer) {
      const { footing } = space.open(layer);
      const taken = new RangeSet(isCurrent ? [] : newer);
      // A pool gives the number of a deleted volume to another.
      if (!isCurrent && (layer.kind === "thin" || footing.some(({ start, end }) => taken.touches(start, end))))
        return null;
      const start = stack.add(layer, layer.kind === "thin" ? [] : footing)?.start ?? null;
      if (start !== null) for (const range of footing) newer.push(range);
      return start;
    },
  });
  const [present, former] = [true, false].map(
    (isCurrent) => new LvMapper(places, (place) => place.start + place.presentSize, stacker(isCurrent)),
  );
  const unpartitioned = new LvMapper(places, ({ start }) => space.boundsAt(start).end);
  for (const { group, volume, isCurrent } of definitions.slice(0, MAX_VOLUMES)) {
    const { name, segments, unread, scrambled, isIncomplete } = (isCurrent ? present! : former!).map(group, volume);
    const subject = `${isCurrent ? "Logical" : "Former logical"} volume ${name}`;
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
          "Give every other disk of the group with --member.",
      );
    }
    // Extents that a newer volume has taken over are in that volume's order.
    const reused = new RangeSet(scrambled.length > 0 ? newer : []);
    for (const { start, end } of mergeRanges(scrambled)) {
      for (const gap of reused.gaps(start, end)) obstacles.scrambled.push(gap);
    }
    for (const range of rangesOf(segments)) newer.push(range);
    if (isIncomplete || segments.some(({ address }) => address !== null)) volumes.push({ name, isCurrent, segments });
  }
  return volumes;
}

/** Joins the volumes of several segments. Returns where each volume is read. */
export function joinVolumes(volumes: readonly LogicalVolume[], stack: Stack): Map<LogicalVolume, Range> {
  const rangesOfAll = (some: readonly LogicalVolume[]): RangeSet =>
    new RangeSet(some.flatMap(({ segments }) => rangesOf(segments)));
  const current = volumes.filter(({ isCurrent }) => isCurrent);
  const [inUse, whole] = [rangesOfAll(current), rangesOfAll(current.filter(({ segments }) => segments.length === 1))];
  const places = new Map<LogicalVolume, Range>();
  for (const volume of volumes) {
    const { name, segments, isCurrent } = volume;
    // A removed volume does not hide what a present one has taken from it.
    const hidden = rangesOf(segments).flatMap(({ start, end }) => whole.gaps(start, end));
    const joined = segments.length > 1 ? stack.add({ kind: "joined", name, segments }, hidden) : null;
    const place = joined ?? rangesOf(segments.slice(0, 1))[0];
    if (place) places.set(volume, place);
    for (const { offset, length, address } of joined && !isCurrent ? segments : []) {
      if (address === null) continue;
      for (const range of shifted(inUse.within(address, address + length), joined!.start + offset - address))
        stack.obstacles.scrambled.push(range);
    }
  }
  return places;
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
