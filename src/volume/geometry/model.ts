import { type Geometry, groupCount } from "../../format/geometry.js";
import { type GroupPlaces, Placement } from "../mkfs/placement.js";
import type { SuperblockCopy } from "../superblocks.js";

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

/** A hypothesis about where every group keeps its metadata. */
export class Model {
  readonly #placement: Placement;

  /** Surviving descriptors, if there are any, come before what mke2fs would have done. */
  constructor(
    readonly geometry: Geometry,
    readonly sources: GeometrySources,
    readonly options: { copy?: SuperblockCopy; packed?: boolean } = {},
  ) {
    this.#placement = new Placement(geometry, options);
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
      this.#places.set(group, this.options.copy?.descriptor(group) ?? this.#placement.of(group));
    }
    return this.#places.get(group)!;
  }

  /** NaN for a number that the volume does not have. */
  positionOf(number: number): number {
    const { blockSize, inodesPerGroup, inodeSize } = this.geometry;
    const table = this.placesOf(this.groupOf(number))?.inodeTable ?? NaN;
    return table * blockSize + ((number - 1) % inodesPerGroup) * inodeSize;
  }

  explains(anchor: Anchor): boolean {
    return this.positionOf(anchor.number) === anchor.position;
  }
}
