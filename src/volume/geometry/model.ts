import { type Geometry, groupCount } from "../../format/ext/geometry.js";
import { firstIndex } from "../../util/collections.js";
import { GroupLayout, type GroupPlaces } from "../mkfs/group-layout.js";
import type { SuperblockCopy } from "../placement/superblocks.js";

/** An inode whose number and place in its table are both known. The place counts bytes from the volume's start. */
export interface Anchor {
  number: number;
  position: number;
}

/** Where a parameter came from. */
export type Source = "user" | "superblock" | "checksums" | "structures" | "mkfs" | "assumed";

export type GeometrySources = Record<
  "size" | "inodesPerGroup" | "blocksPerGroup" | "flexSize" | "backups" | "descriptorSize" | "reservedDescriptorBlocks",
  Source
>;

export function allFrom(source: Source): GeometrySources {
  return {
    size: source,
    inodesPerGroup: source,
    blocksPerGroup: source,
    flexSize: source,
    backups: source,
    descriptorSize: source,
    reservedDescriptorBlocks: source,
  };
}

export interface ModelOptions {
  copy?: SuperblockCopy;
  /** From descriptors that have lost their superblock. */
  described?: readonly GroupPlaces[];
  packed?: boolean;
  strided?: boolean;
}

/** A hypothesis about where every group keeps its metadata. */
export class Model {
  readonly #layout: GroupLayout;

  /** Surviving descriptors, if there are any, come before what mke2fs would have done. */
  constructor(
    readonly geometry: Geometry,
    readonly sources: GeometrySources,
    readonly options: ModelOptions = {},
  ) {
    this.#layout = new GroupLayout(geometry, options);
  }

  get groups(): number {
    return groupCount(this.geometry);
  }

  groupOf(number: number): number {
    return Math.floor((number - 1) / this.geometry.inodesPerGroup);
  }

  readonly #places = new Map<number, GroupPlaces | null>();

  placesOf(group: number): GroupPlaces | null {
    if (!this.#places.has(group)) {
      const { copy, described } = this.options;
      this.#places.set(group, copy?.descriptor(group) ?? described?.[group] ?? this.#predict(group));
    }
    return this.#places.get(group)!;
  }

  /** With a RAID stride and no flex groups, the bitmaps move behind the table, which takes their place. */
  #predict(group: number): GroupPlaces | null {
    const places = this.#layout.of(group);
    return places && this.options.strided ? { ...places, inodeTable: places.blockBitmap } : places;
  }

  /** NaN for a number that the volume does not have. */
  positionOf(number: number): number {
    const { blockSize, inodesPerGroup, inodeSize } = this.geometry;
    const table = this.placesOf(this.groupOf(number))?.inodeTable ?? NaN;
    return table * blockSize + ((number - 1) % inodesPerGroup) * inodeSize;
  }

  /** The number of the inode at a position, or 0. */
  numberAt(position: number): number {
    const { blockSize, inodesPerGroup, inodeSize } = this.geometry;
    // Tables lie in the order of their groups, unless a resize moved them.
    const startOf = (group: number): number => (this.placesOf(group)?.inodeTable ?? Infinity) * blockSize;
    const group = firstIndex(this.groups, (other) => startOf(other) > position) - 1;
    const index = group < 0 ? NaN : (position - startOf(group)) / inodeSize;
    return Number.isInteger(index) && index < inodesPerGroup ? group * inodesPerGroup + index + 1 : 0;
  }

  explains(anchor: Anchor): boolean {
    return this.positionOf(anchor.number) === anchor.position;
  }
}
