// Describes an array from the superblocks of its members.
import type { MdMember } from "../../../format/storage/md.js";
import { stripingOf, ZoneLayout } from "../../../format/storage/raid-layouts.js";
import { maxBy } from "../../../util/collections.js";
import { shifted } from "../layer-source.js";
import type { RaidArray, RaidMember } from "../layout-types.js";
import type { Place } from "../place.js";

/** md allows more, but Q has only so many weights. */
const MAX_MEMBERS = 253;

/** A superblock that claims so many times what is there is not believed, where the scan could not skip the rest. */
const MOST_CLAIMED = 64;

export interface FoundMember {
  place: Place;
  superblock: MdMember;
}

/** The kernel takes a member that missed one update, unless that update says that it has failed. */
function isStale({ events, number, roles }: MdMember, freshest: MdMember): boolean {
  return events + 1 < freshest.events || freshest.roles[number] !== roles[number];
}

function memberOf({ place, superblock }: FoundMember, freshest: MdMember): RaidMember {
  const { dataOffset, dataSize, usedSize, unwritten } = superblock;
  return {
    name: place.name,
    address: place.start + dataOffset,
    dataOffset,
    size: Math.min(dataSize, usedSize, place.presentSize - dataOffset),
    unwritten: shifted(unwritten, -dataOffset),
    isStale: isStale(superblock, freshest),
  };
}

/** The array as its freshest superblock has it. Null if that makes no sense. */
export function describeArray(found: readonly FoundMember[]): RaidArray | null {
  const freshest = maxBy(found, ({ superblock }) => superblock.events)!.superblock;
  const { level, layout, chunkSize, memberCount, syncedSize } = freshest;
  if (level === null || memberCount > MAX_MEMBERS) return null;
  // One that dropped out before a reshape has its data in another order.
  const alike = found.filter(
    ({ superblock: one }) =>
      level === 1 ||
      (one.level === level && one.memberCount === memberCount && one.chunkSize === chunkSize && one.layout === layout),
  );
  const byRole = Array.from({ length: memberCount }, (_, role) =>
    maxBy(
      alike.filter(({ superblock }) => superblock.roles[superblock.number] === role),
      ({ superblock }) => superblock.events - (superblock.unwritten.length > 0 ? 0.5 : 0),
    ),
  );
  // Only a member knows its own size, so in a linear array nothing after a missing one can be placed.
  if (level === "linear" && byRole.includes(undefined)) byRole.fill(undefined, byRole.indexOf(undefined));
  const least = Math.min(...alike.map(({ superblock }) => superblock.usedSize));
  const isUneven = level === "linear" || level === 0;
  const array: RaidArray = {
    kind: "raid",
    name: freshest.name || freshest.uuid.slice(0, 8),
    level,
    layout,
    chunkSize,
    sizes: byRole.map((member) => (isUneven ? (member?.superblock.usedSize ?? least) : freshest.usedSize)),
    members: byRole.map((member) => (member ? memberOf(member, freshest) : null)),
    source: "superblock",
    syncedSize,
    isDoubtful: freshest.isReshaping,
  };
  const striping = stripingOf(array);
  const present = Math.max(...array.members.map((member) => member?.size ?? 0));
  if (!striping || present <= 0 || (!striping.width && Math.max(...array.sizes) > MOST_CLAIMED * present)) return null;
  const mayBeOriginal = level === 0 && !striping.width && layout === ZoneLayout.unknown;
  return mayBeOriginal ? { ...array, rivals: [{ array: { ...array, layout: ZoneLayout.original }, shift: 0 }] } : array;
}
