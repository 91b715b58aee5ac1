// Reads how a disk is divided: partitions, logical volumes, and what cannot be read.
import { mergeRanges, RangeSet } from "../../util/ranges.js";
import type { ByteSource } from "../source.js";
import type { StorageLayout } from "./layout-types.js";
import { readLogicalVolumes } from "./logical-volumes.js";
import { Obstacles } from "./obstacles.js";
import { readPartitions } from "./partitions.js";
import { readPhysicalVolumes } from "./physical-volumes.js";
import { Place } from "./place.js";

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
