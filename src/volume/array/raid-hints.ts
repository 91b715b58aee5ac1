import {
  layoutNumber,
  LEFT_SYMMETRIC,
  PARITY_LAYOUTS,
  parityCount,
  RAID_LEVELS,
  type RaidLevel,
  stripingOf,
} from "../../format/storage/raid-layouts.js";
import type { RaidArray, RaidMember } from "../../image/storage/layout-types.js";
import type { Place } from "../../image/storage/place.js";
import { Ext4carveError } from "../../util/errors.js";

/** What the user knows of an array. Each value overrides the superblocks and the findings. Sizes are in bytes. */
export interface RaidHints {
  raidLevel?: RaidLevel;
  raidChunk?: number;
  /** As mdadm spells it: left-symmetric, n2. */
  raidLayout?: string;
  /** Where the array's data starts on each member. */
  raidOffset?: number;
  /** The disk in each role: 0 is the image, and the members count from 1. */
  raidOrder?: readonly (number | "missing")[];
}

export const RAID_HINT_NAMES = ["raidLevel", "raidChunk", "raidLayout", "raidOffset", "raidOrder"] as const;
/** What an array with no superblock is called. */
export const UNNAMED = "unnamed";
const NEAR_COPIES = layoutNumber("n2")!;

function refuse(why: string): never {
  throw new Ext4carveError(why, "usage");
}

export function hasRaidHints(hints: RaidHints): boolean {
  return RAID_HINT_NAMES.some((name) => hints[name] !== undefined);
}

export function checkRaidHints(hints: RaidHints, diskCount: number): void {
  const { raidLevel, raidChunk = 4096, raidLayout, raidOffset = 0, raidOrder } = hints;
  if (hasRaidHints(hints) && diskCount < 2)
    refuse("the --raid flags describe an array: give its other disks with --member");
  if (raidLevel !== undefined && !RAID_LEVELS.includes(raidLevel))
    refuse(`--raid-level: choose from ${RAID_LEVELS.join(", ")}`);
  if (!(raidChunk >= 4096 && raidChunk <= 2 ** 28 && raidChunk % 4096 === 0))
    refuse("--raid-chunk: give a multiple of 4K, such as 64K or 512K");
  if (!(raidOffset >= 0 && raidOffset % 512 === 0)) refuse("--raid-offset: give whole sectors, such as 1M or 2048s");
  if (raidLayout !== undefined && layoutNumber(raidLayout) === undefined)
    refuse(`--raid-layout ${raidLayout}: choose from ${PARITY_LAYOUTS.join(", ")}, or n2, f2 or o2 for RAID 10`);
  const named = raidOrder?.filter((disk) => disk !== "missing").sort((a, b) => a - b);
  if (named && (named.length !== diskCount || named.some((disk, index) => disk !== index)))
    refuse(
      `--raid-order: name each disk once, from 0 for the image to ${diskCount - 1}, with "missing" for any that is not here`,
    );
}

/** A disk as a member whose data starts at `dataOffset`, and takes the rest of it. */
export function memberAt(place: Place, dataOffset: number): RaidMember {
  return {
    name: place.name,
    address: place.start + dataOffset,
    dataOffset,
    size: place.presentSize - dataOffset,
    unwritten: [],
    isStale: false,
  };
}

/** The sizes of members that no record gives. A disk that was cut short must not cut the array short. */
export function sizesOf(level: RaidLevel, members: readonly (RaidMember | null)[]): number[] {
  const largest = Math.max(...members.map((member) => member?.size ?? 0));
  return members.map((member) => (level === "linear" ? (member?.size ?? largest) : largest));
}

/** The stated array with the hints put over it. With none stated, null unless the hints say enough. */
export function withRaidHints(stated: RaidArray | null, disks: readonly Place[], hints: RaidHints): RaidArray | null {
  if (!hasRaidHints(hints)) return stated;
  const { raidLevel: level = stated?.level, raidOffset, raidOrder } = hints;
  const chunkSize = hints.raidChunk ?? stated?.chunkSize ?? (level === 1 || level === "linear" ? 0 : undefined);
  const isInferable = level === undefined || level === 0 || parityCount(level) > 0;
  if (
    !stated &&
    isInferable &&
    (level === undefined || chunkSize === undefined || raidOffset === undefined || !raidOrder)
  )
    return null;
  if (chunkSize === undefined)
    refuse("RAID 10 cannot be worked out: give --raid-chunk, --raid-offset and --raid-order too");
  const known = disks.map(({ start, size }) =>
    stated?.members.find((member) => member && member.address >= start && member.address < start + size),
  );
  const order = raidOrder ??
    stated?.members.map((member) => (member ? known.indexOf(member) : "missing")) ?? [...disks.keys()];
  const members = order.map((disk) => {
    if (disk === "missing" || !disks[disk]) return null;
    return raidOffset === undefined && known[disk]
      ? known[disk]
      : memberAt(disks[disk], raidOffset ?? known.find(Boolean)?.dataOffset ?? 0);
  });
  const usual = level === 10 ? NEAR_COPIES : level === 0 ? 0 : LEFT_SYMMETRIC;
  const layout = layoutNumber(hints.raidLayout ?? "") ?? (stated?.level === level ? stated!.layout : usual);
  const array: RaidArray = {
    kind: "raid",
    name: stated?.name ?? UNNAMED,
    level: level!,
    layout,
    chunkSize,
    sizes: sizesOf(level!, members),
    members,
    source: "user",
  };
  return stripingOf(array)?.size ? array : refuse("the --raid flags describe no array that these disks can hold");
}
