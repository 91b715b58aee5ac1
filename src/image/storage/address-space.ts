import type { Range, RangeSet } from "../../util/ranges.js";
import type { TolerantSource } from "../losses.js";
import { JoinedVolume, rangesOf } from "./joined-volume.js";
import { type Below, type LayerSource, type Medium, shifted } from "./layer-source.js";
import type { Input, Layer } from "./layout-types.js";
import { LuksVolume } from "./luks/luks-volume.js";
import { ThinVolume } from "./lvm/thin-volume.js";
import { RaidVolume } from "./raid/raid-volume.js";

/** Where an external journal is read, beyond the reach of any block number. The layers follow it. */
export const ANNEX_START = 2 ** 49;
/** Between regions, so that a block number past the end of one does not lead into the next. */
const SPACING = 2 ** 42;
/** A layer that would end past this, or lie on more than so many others, is not read. */
const ADDRESS_LIMIT = 2 ** 50;
const MAX_DEPTH = 8;

export type Region = Range & { depth: number } & (
    | {
        kind: "input";
        source: Medium;
        index: number;
        /** Where it starts among the disks laid end to end. */ diskOffset: number;
      }
    | { kind: "journal"; source: Medium }
    | { kind: "layer"; source: LayerSource; layer: Layer }
  );

/** Where some bytes really lie. */
export interface Origin {
  /** How far into the bytes that were asked about. */
  skip: number;
  length: number;
  /** On a disk, or in the external journal. Null if they are on no disk that is here. */
  address: number | null;
  /** Which disk, if there are several. The image is 0. */
  member?: number;
  external?: true;
  rebuilt?: true;
  encrypted?: true;
}

function windowOn(disk: Medium, offset: number, size: number): Medium {
  return {
    size,
    read: (into, position) => disk.read(into, offset + position),
    nextData(position) {
      const next = disk.nextData(offset + position) - offset;
      return next < size ? next : Infinity;
    },
    missingIn: (start, end) =>
      shifted(disk.missingIn(offset + Math.max(0, start), offset + Math.min(size, end)), -offset),
  };
}

function after(start: number, size: number): number {
  return start + (Math.ceil(size / SPACING) + 1) * SPACING;
}

/**
 * All that can be read, in one range of addresses. The first disk starts at 0.
 * The other disks, an external journal and the layers come after it. Whatever lies outside them reads as zeros.
 */
export class AddressSpace implements Below {
  readonly size = ADDRESS_LIMIT;
  /** In ascending order. */
  readonly regions: Region[] = [];
  #nextLayer = ANNEX_START + SPACING;

  /** `disk` is all the inputs, end to end. */
  constructor(
    private readonly disk: TolerantSource,
    private readonly inputs: readonly Input[],
    journal: TolerantSource | null = null,
  ) {
    let [start, diskOffset] = [0, 0];
    for (const [index, { size }] of (inputs.length > 0 ? inputs : [disk]).entries()) {
      const source = inputs.length > 0 ? windowOn(disk, diskOffset, size) : disk;
      this.regions.push({ kind: "input", start, end: start + size, depth: 0, source, index, diskOffset });
      [start, diskOffset] = [after(start, size), diskOffset + size];
    }
    if (journal)
      this.regions.push({
        kind: "journal",
        start: ANNEX_START,
        end: ANNEX_START + journal.size,
        depth: 0,
        source: journal,
      });
  }

  get failed(): readonly Range[] {
    return this.disk.failed;
  }

  /** The reader of a layer, which need not have an address of its own. */
  open(layer: Layer): LayerSource {
    if (layer.kind === "raid") return new RaidVolume(this, layer);
    if (layer.kind === "luks") return new LuksVolume(this, layer);
    return layer.kind === "thin" ? new ThinVolume(this, layer) : new JoinedVolume(this, layer.segments);
  }

  /** Gives a layer the next free addresses. Null if there is no room for it. */
  add(layer: Layer): Region | null {
    const [source, start] = [this.open(layer), this.#nextLayer];
    const depth = 1 + source.footing.reduce((most, range) => Math.max(most, this.regionAt(range.start).depth), 0);
    if (!(source.size > 0 && start + source.size <= ADDRESS_LIMIT && depth <= MAX_DEPTH)) return null;
    this.#nextLayer = after(start, source.size);
    this.regions.push({ kind: "layer", start, end: start + source.size, depth, source, layer });
    return this.regions.at(-1)!;
  }

  /** The region that an address is in, or just before or after. */
  regionAt(address: number): Region {
    const { regions } = this;
    let index = regions.length - 1;
    while (index > 0 && regions[index]!.start - SPACING / 2 > address) index--;
    return regions[index]!;
  }

  boundsAt(address: number): Range {
    return this.regionAt(address);
  }

  read(into: Uint8Array, position: number): void {
    const region = this.regionAt(position);
    const start = Math.min(into.length, Math.max(0, region.start - position));
    const end = Math.max(start, Math.min(into.length, region.end - position));
    if (start === 0 && end === into.length) return region.source.read(into, position - region.start);
    into.fill(0, 0, start).fill(0, end);
    if (end > start) region.source.read(into.subarray(start, end), position + start - region.start);
  }

  nextData(position: number): number {
    const { start, end, source } = this.regionAt(position);
    const from = Math.max(start, position);
    return from >= end ? Infinity : start + source.nextData(from - start);
  }

  missingIn(from: number, to: number): Range[] {
    const { start, end, source } = this.regionAt(from);
    const [first, last] = [Math.max(start, from) - start, Math.min(end, to) - start];
    return first < last ? shifted(source.missingIn(first, last), start) : [];
  }

  /** In order. They are made as they are asked for, since a striped terabyte has millions. */
  *origins(position: number, length: number): Generator<Origin> {
    const region = this.regionAt(position);
    const from = position - region.start;
    if (region.kind === "journal") yield { skip: 0, length, address: from, external: true };
    else if (region.kind === "input")
      yield { skip: 0, length, address: from, ...(this.inputs.length > 0 && { member: region.index }) };
    else {
      for (const { offset, address, ...part } of region.source.parts(
        Math.max(0, from),
        Math.min(from + length, region.source.size),
      )) {
        if (address === null) yield { skip: offset - from, length: part.length, address };
        else
          for (const origin of this.origins(address, part.length))
            yield { ...part, ...origin, skip: offset - from + origin.skip };
      }
    }
  }

  /** Where some bytes lie among the disks laid end to end. In an array, a pool or LUKS, that is all of it. */
  footprint(from: number, to: number): Range[] {
    const region = this.regionAt(from);
    const { start, end, source } = region;
    if (region.kind === "journal") return [];
    if (region.kind === "input") return shifted([{ start: from, end: Math.min(to, end) }], region.diskOffset - start);
    const below =
      source instanceof JoinedVolume
        ? rangesOf(source.parts(from - start, Math.min(to, end) - start))
        : region.source.footing;
    return below.flatMap((range) => this.footprint(range.start, range.end));
  }

  /** Whether some bytes are in doubt in any layer that they pass through. */
  isDoubted(from: number, to: number, scrambled: RangeSet): boolean {
    if (scrambled.touches(from, to)) return true;
    const region = this.regionAt(from);
    if (region.kind !== "layer") return false;
    const [start, end] = [Math.max(from, region.start) - region.start, Math.min(to, region.end) - region.start];
    if (start < end && region.source.isDoubted?.(start, end)) return true;
    for (const { address, length } of region.source.parts(start, end))
      if (address !== null && this.isDoubted(address, address + length, scrambled)) return true;
    return false;
  }
}
