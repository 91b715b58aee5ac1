// What is known so far of how the disks are stacked.
import { parseMdMember } from "../../format/storage/md.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import type { AddressSpace, Region } from "./address-space.js";
import type { Layer, Partition } from "./layout-types.js";
import { Obstacles } from "./obstacles.js";
import { readPartitions } from "./partitions.js";
import { Place } from "./place.js";
import type { FoundMember } from "./raid/md-array.js";

/** Where partitioning tools have put the first partition, for when the table is lost. */
const USUAL_STARTS = [63 * 512, 2 ** 20];
/** Further places are searched for files, but not for layers. */
const MAX_PLACES = 4096;

export class Stack {
  readonly obstacles = new Obstacles();
  readonly layers: Layer[] = [];
  /** Where LUKS, LVM or a file system can start: all places but the members of arrays. */
  readonly #places = new Map<number, Place>();
  /** Those of them that no table or record names. */
  readonly guessed = new Set<Place>();
  /** The members of arrays that have not been put together. */
  readonly members = new Set<FoundMember>();
  readonly #superblocks = new Set<number>();
  readonly otherPartitions: Range[] = [];
  hidden = new RangeSet();

  constructor(readonly space: AddressSpace) {}

  /** The places that can be read as they are, since they are no part of an array or of another layer. */
  get places(): Place[] {
    const inArrays = new RangeSet(
      [...this.members].map(({ place }) => ({ start: place.start, end: place.start + place.size })),
    );
    return [...this.#places.values()].filter(({ start }) => !this.hidden.touches(start) && !inArrays.touches(start));
  }

  hide(ranges: readonly Range[]): void {
    this.hidden = new RangeSet([...this.hidden.ranges, ...ranges]);
  }

  /** `hidden` is from now on read through the layer alone. */
  add(layer: Layer, hidden: readonly Range[]): Region | null {
    const region = this.space.add(layer);
    if (!region) {
      this.obstacles.say(
        `There are too many layers to read ${layer.name} too. Open it with the system's own tools, and recover from its device.`,
      );
      return null;
    }
    this.layers.push(layer);
    this.hide(hidden);
    return region;
  }

  placeAt(name: string, { start, end }: Range): Place {
    return new Place(this.space, name, start, end - start, undefined, this.space.boundsAt(start).end);
  }

  /** Takes in a place at whose start something may lie. */
  enter(place: Place): void {
    if (this.#places.size + this.#superblocks.size >= MAX_PLACES) return;
    const superblock = parseMdMember(place);
    const known = this.#places.get(place.start);
    if (!superblock) {
      // What has a name is called by it.
      if (!known || this.guessed.has(known)) this.#places.set(place.start, place);
    } else if (!this.#superblocks.has(place.start + superblock.superblock)) {
      this.#superblocks.add(place.start + superblock.superblock);
      this.members.add({ place, superblock });
    }
  }

  /** Takes in a disk, an array or an unlocked volume, with its partitions, which it returns. */
  enterDevice(device: Place, isOnlyDisk = false): Partition[] {
    const partitions = readPartitions(device);
    // Partitions come first: a RAID superblock at the end of the last one is at the end of the disk too.
    for (const { number, offset, size } of partitions) {
      this.enter(device.part(`partition ${number}${isOnlyDisk ? "" : ` of ${device.name}`}`, offset, size, number));
      if (device.start > 0)
        this.otherPartitions.push({ start: device.start + offset, end: device.start + offset + size });
    }
    this.enter(device);
    for (const offset of USUAL_STARTS) {
      if (
        offset >= device.size ||
        this.#places.has(device.start + offset) ||
        partitions.some((one) => one.offset === offset)
      )
        continue;
      const place = device.part(
        `the area at byte ${offset}${isOnlyDisk ? "" : ` of ${device.name}`}`,
        offset,
        device.size - offset,
      );
      this.enter(place);
      this.guessed.add(place);
    }
    return partitions;
  }
}
