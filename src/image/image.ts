// The image that every later stage reads from.
import { maxBy } from "../util/collections.js";
import { type Range, RangeSet, totalLength } from "../util/ranges.js";
import type { TolerantSource } from "./losses.js";
import { AddressSpace, type Origin, type Region } from "./storage/address-space.js";
import { PLAIN_LAYOUT, type StorageLayout } from "./storage/layout-types.js";

/** A volume at two offsets, as a partition's move leaves it when it stops part way. */
export interface InterruptedMove {
  /** The offsets that its first part and the rest count from. */
  low: number;
  high: number;
  size: number;
  /** The positions in the volume between which the first part ends. They are equal if that is known. */
  seam: Range;
}

/** The disks and their layers in one range of addresses. What is read through a layer is hidden where it lies. */
export class Image {
  /** Of all the disks. */
  readonly size: number;
  readonly #space: AddressSpace;
  /** Where block numbers may not lead to a file's own bytes. */
  readonly #scrambled: RangeSet;
  readonly #hidden: RangeSet;
  /** By the address at which each is read in one piece. */
  readonly rejoined = new Map<number, InterruptedMove>();

  /** `disk` is all the disks, end to end. */
  constructor(
    readonly disk: TolerantSource,
    readonly storage: StorageLayout = PLAIN_LAYOUT,
    private readonly journal: TolerantSource | null = null,
    readonly moves: readonly InterruptedMove[] = [],
  ) {
    this.size = disk.size;
    this.#space = new AddressSpace(disk, storage.inputs, journal);
    for (const layer of storage.layers) this.#space.add(layer);
    const [scrambled, hidden] = [[...storage.scrambled], [...storage.hidden]];
    for (const move of moves) {
      const { low, high, size, seam } = move;
      const segments = [
        { offset: 0, length: seam.end, address: low },
        { offset: seam.end, length: size - seam.end, address: high + seam.end },
      ];
      const start = this.#space.add({ kind: "joined", name: "", segments })?.start;
      if (start === undefined) continue;
      this.rejoined.set(start, move);
      scrambled.push({ start: start + seam.start, end: start + seam.end });
      hidden.push({ start: low, end: high + size });
    }
    this.#scrambled = new RangeSet(scrambled);
    this.#hidden = new RangeSet(hidden);
  }

  get regions(): readonly Region[] {
    return this.#space.regions;
  }

  /** The parts of a range that are not hidden. */
  visibleIn({ start, end }: Range): Range[] {
    return this.#hidden.gaps(start, end);
  }

  /** What a user means by the disk: the first one or, in a stack, the region with the most to search. */
  get main(): Region {
    const searched = this.storage.isStacked ? this.regions.filter(({ kind }) => kind !== "journal") : [];
    return maxBy(searched, (region) => totalLength(this.visibleIn(region))) ?? this.regions[0]!;
  }

  /** The same disk, with these volumes read in one piece each. */
  withRejoined(moves: readonly InterruptedMove[]): Image {
    return new Image(this.disk, this.storage, this.journal, moves);
  }

  /** The same disks, once more of their layers have been opened. */
  withStorage(storage: StorageLayout): Image {
    return new Image(this.disk, storage, this.journal);
  }

  /** Where a byte of the disk is read once the moves are rejoined. Null for the second copy of one that is there twice. */
  rejoinedAddress(address: number): number | null {
    for (const [start, { low, high, size, seam }] of this.rejoined) {
      if (address < low || address >= high + size) continue;
      if (address < low + seam.end) return start + address - low;
      return address < high + seam.end ? null : start + address - high;
    }
    return address;
  }

  /** The region whose addresses can be read around one of them. */
  boundsAt(address: number): Region {
    return this.#space.regionAt(address);
  }

  holds(position: number, length: number): boolean {
    const { start, end } = this.boundsAt(position);
    return position >= start && position + length <= end;
  }

  isInJournalFile(position: number): boolean {
    return this.boundsAt(position).kind === "journal";
  }

  /** The name of the logical volume that an address is in. */
  logicalVolumeAt(address: number): string | null {
    const region = this.boundsAt(address);
    if (region.kind === "layer" && region.layer.kind === "joined") return region.layer.name || null;
    const volumes = this.storage.logicalVolumes.filter(({ segments }) => segments[0]?.address === address);
    return (volumes.find(({ isCurrent }) => isCurrent) ?? volumes[0])?.name ?? null;
  }

  read(into: Uint8Array, position: number): void {
    if (!this.#hidden.touches(position, position + into.length)) return this.#space.read(into, position);
    into.fill(0);
    for (const { start, end } of this.#hidden.gaps(position, position + into.length))
      this.#space.read(into.subarray(start - position, end - position), start);
  }

  bytes(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    this.read(bytes, position);
    return bytes;
  }

  nextData(position: number): number {
    return this.#space.nextData(this.#hidden.endOf(position));
  }

  /** Where some bytes really lie, in order. */
  originsOf(position: number, length: number): Iterable<Origin> {
    return this.#space.origins(position, length);
  }

  originOf(position: number): Origin | undefined {
    const [origin] = this.#space.origins(position, 1);
    return origin;
  }

  /** The place of an origin in `disk`. Null if it has none. */
  diskAddressOf({ address, member = 0, external }: Origin): number | null {
    const region = this.regions[member]!;
    return address === null || external || region.kind !== "input" ? null : region.diskOffset + address;
  }

  /** Roughly where some bytes lie in `disk`. It is quick however many they are. */
  footprintOf({ start, end }: Range): Range[] {
    return this.#space.footprint(start, end);
  }

  /** Whether block numbers may not lead to the right bytes here. */
  isDoubted(start: number, end: number): boolean {
    return this.#space.isDoubted(start, end, this.#scrambled);
  }

  /** The parts of a range that could not be read, or were never copied. */
  missingIn(start: number, end: number): Range[] {
    if (this.regions.length === 1) return this.disk.missingIn(start, end);
    return [...this.#space.missingIn(start, end), ...this.#hidden.within(start, end)];
  }
}
