import { mergeRanges, RangeSet, type Range } from "../../util/ranges.js";
import type { ByteSource } from "../source.js";
import { readLogicalVolumes } from "./logical-volumes.js";
import { Obstacles } from "./obstacles.js";
import { readPartitions } from "./partitions.js";
import { readPhysicalVolumes } from "./physical-volumes.js";
import { Place } from "./place.js";

export interface Partition {
  /** As Linux numbers it: logical partitions from 5. */
  number: number;
  table: "MBR" | "GPT";
  offset: number;
  size: number;
}

/** `length` bytes at `offset` in a logical volume lie at `address` on the disk, or null on a disk that is not here. */
export interface VolumeSegment {
  offset: number;
  length: number;
  address: number | null;
}

export interface LogicalVolume {
  /** `group/volume`. */
  name: string;
  /** False if it is known only from an older copy of the metadata. */
  isCurrent: boolean;
  /** In order and with no gaps. Segments that touch on the disk are joined. */
  segments: VolumeSegment[];
}

/** How a disk is divided. None of it limits the search. */
export interface StorageLayout {
  partitions: Partition[];
  logicalVolumes: LogicalVolume[];
  /** Areas in which block numbers do not lead to the right bytes, such as a member of a striped array. */
  scrambled: Range[];
  /** What is on the disk that cannot be read, each with the next step. */
  notices: string[];
}

/** Where partitioning tools have put the first partition, for when the table is lost. */
const USUAL_STARTS = [63 * 512, 2 ** 20];

export function readStorageLayout(disk: ByteSource): StorageLayout {
  const whole = new Place(disk, "The disk", 0, disk.size);
  const partitions = readPartitions(whole);
  const obstacles = new Obstacles();
  obstacles.checkFile(whole);

  // Partitions come first: a RAID superblock at the end of the last one is at the end of the disk too.
  const listed = partitions.map(({ number, offset, size }) => whole.part(`Partition ${number}`, offset, size, number));
  const known = [...listed, whole].map((place) => obstacles.check(place));
  const striped = new RangeSet(obstacles.scrambled);
  const guessed = USUAL_STARTS.filter(
    (start) => start < disk.size && !striped.touches(start) && !listed.some((place) => place.start === start),
  ).map((start) => whole.part(`The area at byte ${start}`, start, disk.size - start));

  const places = [...known, ...guessed.map((place) => obstacles.dataOf(place))].filter((place) => place !== null);
  const logicalVolumes = readLogicalVolumes(readPhysicalVolumes(places), disk.size, obstacles);
  for (const { name, segments } of logicalVolumes) {
    const { address, length } = segments[0]!;
    if (address !== null) obstacles.check(whole.part(`Logical volume ${name}`, address, length));
  }
  // Last, so that what has a name is called by it.
  for (const place of guessed) obstacles.check(place);
  return { partitions, logicalVolumes, scrambled: mergeRanges(obstacles.scrambled), notices: [...obstacles.notices] };
}
