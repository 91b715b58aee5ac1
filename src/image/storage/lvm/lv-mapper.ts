import type { Area, Group, LvDefinition, SegmentDefinition } from "../../../format/storage/lvm-group.js";
import type { Range } from "../../../util/ranges.js";
import type { Below } from "../layer-source.js";
import type { VolumeSegment } from "../layout-types.js";
import type { Layer, RaidArray } from "../layout-types.js";
import type { Place } from "../place.js";
import { openThinPool, type ThinPool } from "./thin-pool.js";

/** Volumes that are stacked deeper are not mapped. */
const MAX_DEPTH = 6;
/** For a whole disk: forged volumes can refer to each other without end. The rest is not mapped. */
const MAX_STEPS = 1_000_000;
/** As in LVM. */
const MAX_STRIPES = 128;
/** Each area of such a segment has all of its bytes, in order. */
const PLAIN = ["linear", "mirror", "raid1"];
/** Their origin is in order, but is up to date only in the modes that write through. */
const CACHES = ["cache", "writecache"];
const CLEAN_MODES = ["writethrough", "passthrough"];
/** These have no extents of their own: their pool or their store speaks for them. */
const VIRTUAL = ["vdo", "snapshot", "zero", "error"];

type Piece = Omit<VolumeSegment, "offset">;

export interface Mapping {
  /** `group/volume`. */
  name: string;
  segments: VolumeSegment[];
  /** The types of the segments that cannot be followed. */
  unread: Set<string>;
  /** Where the data of those segments lies. */
  scrambled: Range[];
  /** Some of it should be on a physical volume, and is not on this disk. */
  isIncomplete: boolean;
}

/** Where striped and thin segments get addresses of their own. */
export interface Stacker {
  readonly space: Below;
  /** The layer's address, or null if it is not to be read. */
  add(layer: Layer): number | null;
  hide(ranges: readonly Range[]): void;
}

/** Follows logical volumes down to the disk. */
export class LvMapper {
  #steps = 0;
  readonly #layers = new Map<SegmentDefinition, number | null>();
  readonly #pools = new Map<SegmentDefinition, ThinPool | null>();

  constructor(
    readonly places: ReadonlyMap<string, Place>,
    /** The address at which the physical volume in a place ends at the latest. */
    readonly endOf: (place: Place) => number,
    readonly stacker?: Stacker,
  ) {}

  map(group: Group, volume: LvDefinition): Mapping {
    const name = `${group.name}/${volume.name}`;
    const mapping: Mapping = { name, segments: [], unread: new Set(), scrambled: [], isIncomplete: false };
    for (const segment of volume.segments) {
      let { offset } = segment;
      for (const { address, length } of this.#segment(group, segment, 0, segment.length, 0, mapping)) {
        if (address === null && isInOrder(segment.type)) mapping.isIncomplete = true;
        const last = mapping.segments.at(-1);
        if (last && address === (last.address === null ? null : last.address + last.length)) last.length += length;
        else mapping.segments.push({ offset, length, address });
        offset += length;
      }
    }
    return mapping;
  }

  #segment(
    group: Group,
    segment: SegmentDefinition,
    from: number,
    length: number,
    depth: number,
    mapping: Mapping,
  ): Piece[] {
    const { type, areas } = segment;
    let best: Piece[] = [{ length, address: null }];
    if (VIRTUAL.includes(type)) return best;
    if (type === "striped" || type === "thin") {
      const start = this.#layerOf(group, segment, depth, mapping);
      if (start !== null) return [{ length, address: start + from }];
      // A pool that cannot be read speaks for its volumes.
      if (type === "thin") return best;
    }
    const pool = type === "thin-pool" ? this.#poolOf(group, segment, depth, mapping) : null;
    if (pool) {
      this.stacker!.hide(pool.used);
      for (const range of pool.free) mapping.scrambled.push(range);
      return best;
    }
    const isCurrent = PLAIN.includes(type) || writesThrough(group, segment);
    if (!isCurrent) mapping.unread.add(type);
    for (const area of areas) {
      if (++this.#steps > MAX_STEPS) break;
      if (isInOrder(type)) {
        if (type === "raid1" && isStale(group.logical.get(area.name))) continue;
        const leg = this.#area(group, { ...area, offset: area.offset + from }, length, depth, mapping);
        if (absent(leg) < absent(best)) best = leg;
        if (absent(best) === 0) break;
        continue;
      }
      const share = type === "striped" ? Math.floor(segment.length / areas.length) : segment.length;
      distrust(this.#area(group, area, share, depth, mapping), mapping);
    }
    if (!isCurrent) distrust(best, mapping);
    return best;
  }

  #layerOf(group: Group, segment: SegmentDefinition, depth: number, mapping: Mapping): number | null {
    if (this.stacker && !this.#layers.has(segment)) {
      this.#layers.set(segment, null);
      const pool = group.logical.get(segment.thin.pool)?.segments[0];
      const layer =
        segment.type === "striped"
          ? this.#stripes(group, segment, depth, mapping)
          : pool && this.#poolOf(group, pool, depth, mapping)?.mappingOf(mapping.name, segment);
      if (layer) this.#layers.set(segment, this.stacker.add(layer));
    }
    return this.#layers.get(segment) ?? null;
  }

  #stripes(
    group: Group,
    { areas, length, stripeSize }: SegmentDefinition,
    depth: number,
    mapping: Mapping,
  ): RaidArray | null {
    const share = length / areas.length;
    if (areas.length > MAX_STRIPES || !Number.isInteger(share / stripeSize)) return null;
    const members = areas.map((area) => {
      const { address, length: size } = this.#area(group, area, share, depth, mapping)[0]!;
      mapping.isIncomplete ||= address === null || size < share;
      const physical = group.physical.get(area.name);
      const place = physical && this.places.get(physical.uuid);
      return address === null
        ? null
        : {
            name: place?.name ?? area.name,
            address,
            dataOffset: address - (place?.start ?? address),
            size,
            unwritten: [],
            isStale: false,
          };
    });
    const sizes = areas.map(() => share);
    return members.some(Boolean)
      ? { kind: "raid", name: mapping.name, level: 0, layout: 0, chunkSize: stripeSize, sizes, members, source: "lvm" }
      : null;
  }

  #poolOf(group: Group, segment: SegmentDefinition, depth: number, mapping: Mapping): ThinPool | null {
    if (this.stacker && !this.#pools.has(segment)) {
      this.#pools.set(segment, null);
      const segmentsOf = (name = ""): VolumeSegment[] => {
        const last = group.logical.get(name)?.segments.at(-1);
        let offset = 0;
        const pieces = last ? this.#area(group, { name, offset }, last.offset + last.length, depth, mapping) : [];
        return pieces.map((piece) => ({ ...piece, offset: (offset += piece.length) - piece.length }));
      };
      this.#pools.set(
        segment,
        openThinPool(this.stacker.space, segmentsOf(segment.areas[0]?.name), segmentsOf(segment.metadata)),
      );
    }
    return this.#pools.get(segment) ?? null;
  }

  /** The pieces add up to `length`. */
  #area(group: Group, { name, offset }: Area, length: number, depth: number, mapping: Mapping): Piece[] {
    const pieces: Piece[] = [];
    let done = 0;
    const physical = group.physical.get(name);
    if (physical) {
      const place = this.places.get(physical.uuid);
      const address = (place?.start ?? NaN) + physical.dataOffset + offset;
      const room = place ? Math.min(this.endOf(place) - address, physical.dataSize - offset) : 0;
      if (room > 0) done = Math.min(length, room);
      if (done > 0) pieces.push({ address, length: done });
    } else if (depth < MAX_DEPTH) {
      for (const segment of group.logical.get(name)?.segments ?? []) {
        if (done === length || ++this.#steps > MAX_STEPS) break;
        const from = offset + done - segment.offset;
        const part = Math.min(length - done, segment.length - from);
        if (!(part > 0)) continue;
        for (const piece of this.#segment(group, segment, from, part, depth + 1, mapping)) pieces.push(piece);
        done += part;
      }
    }
    if (done < length) pieces.push({ address: null, length: length - done });
    return pieces;
  }
}

function isInOrder(type: string): boolean {
  return PLAIN.includes(type) || CACHES.includes(type);
}

function writesThrough(group: Group, { type, cacheMode, cachePool }: SegmentDefinition): boolean {
  const mode = cacheMode || group.logical.get(cachePool)?.segments[0]?.cacheMode;
  return type === "cache" && CLEAN_MODES.includes(mode ?? "");
}

/** A leg that was split off is still listed in its RAID, and is told by being visible. */
function isStale(leg: LvDefinition | undefined): boolean {
  return leg !== undefined && (leg.isVisible || leg.needsRebuild);
}

function distrust(pieces: Piece[], { scrambled }: Mapping): void {
  for (const { address, length } of pieces)
    if (address !== null) scrambled.push({ start: address, end: address + length });
}

function absent(pieces: Piece[]): number {
  return pieces.reduce((total, { address, length }) => (address === null ? total + length : total), 0);
}
