import type { Area, Group, LvDefinition, SegmentDefinition } from "../../format/storage/lvm-group.js";
import type { Range } from "../../util/ranges.js";
import type { VolumeSegment } from "./layout.js";

const MAX_DEPTH = 6;
/** For a whole disk: forged volumes can refer to each other without end. */
const MAX_STEPS = 1_000_000;
/** Each area of such a segment has all of its bytes, in order. */
const PLAIN = ["linear", "mirror", "raid1"];
/** These have no extents of their own: their pool or their store speaks for them. */
const VIRTUAL = ["thin", "vdo", "snapshot", "zero", "error"];

type Piece = Omit<VolumeSegment, "offset">;

export interface Mapping {
  segments: VolumeSegment[];
  /** The types of the segments that cannot be followed. */
  unread: Set<string>;
  /** Where the data of those segments lies. */
  scrambled: Range[];
  /** Some of it should be on a physical volume, and is not on this disk. */
  isIncomplete: boolean;
}

/** Follows logical volumes down to the disk. */
export class LvMapper {
  #steps = 0;

  constructor(
    readonly starts: ReadonlyMap<string, number>,
    readonly diskSize: number,
  ) {}

  map(group: Group, volume: LvDefinition): Mapping {
    const mapping: Mapping = { segments: [], unread: new Set(), scrambled: [], isIncomplete: false };
    for (const segment of volume.segments) {
      let { offset } = segment;
      for (const { address, length } of this.#segment(group, segment, 0, segment.length, 0, mapping)) {
        if (address === null && PLAIN.includes(segment.type)) mapping.isIncomplete = true;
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
    if (!PLAIN.includes(type)) mapping.unread.add(type);
    for (const area of areas) {
      if (++this.#steps > MAX_STEPS) break;
      if (PLAIN.includes(type)) {
        const leg = this.#area(group, { ...area, offset: area.offset + from }, length, depth, mapping);
        if (absent(leg) < absent(best)) best = leg;
        if (absent(best) === 0) break;
        continue;
      }
      // What lies under a cache is in order, so the search of the disk reads it as it is.
      if (type.endsWith("cache")) break;
      const share = type === "striped" ? Math.floor(segment.length / areas.length) : segment.length;
      for (const piece of this.#area(group, area, share, depth, mapping)) {
        if (piece.address !== null) mapping.scrambled.push({ start: piece.address, end: piece.address + piece.length });
      }
    }
    return best;
  }

  /** The pieces add up to `length`. */
  #area(group: Group, { name, offset }: Area, length: number, depth: number, mapping: Mapping): Piece[] {
    const pieces: Piece[] = [];
    let done = 0;
    const physical = group.physical.get(name);
    if (physical) {
      const address = (this.starts.get(physical.uuid) ?? NaN) + physical.dataOffset + offset;
      if (address < this.diskSize) done = Math.min(length, this.diskSize - address);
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

function absent(pieces: Piece[]): number {
  return pieces.reduce((total, { address, length }) => (address === null ? total + length : total), 0);
}
