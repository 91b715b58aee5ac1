// The image that every later stage reads from.
import { type Range, RangeSet } from "../util/ranges.js";
import type { TolerantSource } from "./losses.js";
import type { ByteSource } from "./source.js";
import { hiddenRanges, JoinedVolume, rangesOf } from "./storage/joined-volume.js";
import type { StorageLayout } from "./storage/layout-types.js";

/** Where an external journal is read, beyond the reach of any block number. Joined volumes follow it. */
const ANNEX_START = 2 ** 49;
/** Between the annexes, so that a block number past the end of one does not lead into the next. */
const SPACING = 2 ** 42;
/** A logical volume that would end past this is not joined. */
const ADDRESS_LIMIT = 2 ** 50;

interface Region extends Range {
  source: ByteSource;
  move?: InterruptedMove;
}

/** A volume at two offsets, as a partition's move leaves it when it stops part way. */
export interface InterruptedMove {
  /** The offsets that its first part and the rest count from. */
  low: number;
  high: number;
  size: number;
  /** The positions in the volume between which the first part ends. They are equal if that is known. */
  seam: Range;
}

/** Where some bytes of an image really lie. */
export interface Origin {
  /** How far into the bytes that were asked about. */
  skip: number;
  length: number;
  /** On the disk, or in the external journal. Null if they are on a disk that is not here. */
  address: number | null;
  external?: true;
}

/**
 * All that can be read, in one range of addresses.
 * The disk starts at 0. An external journal and each logical volume that has to be joined come after it.
 * Whatever lies outside them reads as zeros.
 */
export class Image {
  /** Of the disk. */
  readonly size: number;
  readonly regions: readonly Region[];
  /** Where block numbers may not lead to a file's own bytes. */
  readonly scrambled: RangeSet;
  readonly #hidden: RangeSet;

  constructor(
    readonly disk: TolerantSource,
    readonly storage: StorageLayout,
    private readonly journal: TolerantSource | null = null,
    readonly moves: readonly InterruptedMove[] = [],
  ) {
    this.size = disk.size;
    const regions: Region[] = [{ start: 0, end: disk.size, source: disk }];
    if (journal) regions.push({ start: ANNEX_START, end: ANNEX_START + journal.size, source: journal });
    const scrambled = [...storage.scrambled];
    const current = new RangeSet(rangesOf(storage.logicalVolumes.filter(({ isCurrent }) => isCurrent)));
    const onDisk = new RangeSet(storage.scrambled);
    const joined = [];
    let start = ANNEX_START + SPACING;
    for (const volume of storage.logicalVolumes.filter(({ segments }) => segments.length > 1)) {
      const source = new JoinedVolume(disk, volume);
      if (start + source.size > ADDRESS_LIMIT) break;
      regions.push({ start, end: start + source.size, source });
      joined.push(volume);
      for (const { offset, length, address } of volume.segments) {
        if (address === null) continue;
        const shift = start + offset - address;
        for (const doubts of volume.isCurrent ? [onDisk] : [onDisk, current]) {
          for (const range of doubts.within(address, address + length))
            scrambled.push({ start: range.start + shift, end: range.end + shift });
        }
      }
      start += (Math.ceil(source.size / SPACING) + 1) * SPACING;
    }
    for (const move of moves) {
      const { low, high, size, seam } = move;
      const segments = [
        { offset: 0, length: seam.end, address: low },
        { offset: seam.end, length: size - seam.end, address: high + seam.end },
      ];
      regions.push({
        start,
        end: start + size,
        source: new JoinedVolume(disk, { name: "", isCurrent: true, segments }),
        move,
      });
      if (seam.start < seam.end) scrambled.push({ start: start + seam.start, end: start + seam.end });
      start += (Math.ceil(size / SPACING) + 1) * SPACING;
    }
    this.regions = regions;
    this.scrambled = new RangeSet(scrambled);
    const moved = moves.map(({ low, high, size }) => ({ start: low, end: high + size }));
    this.#hidden = new RangeSet([...hiddenRanges(joined, storage.logicalVolumes).ranges, ...moved]);
  }

  /** The same disk, with these volumes read in one piece each. */
  withRejoined(moves: readonly InterruptedMove[]): Image {
    return new Image(this.disk, this.storage, this.journal, moves);
  }

  /** Where a byte of the disk is read once the moves are rejoined. Null for the second copy of one that is there twice. */
  rejoinedAddress(address: number): number | null {
    const region = this.regions.find(({ move }) => move && address >= move.low && address < move.high + move.size);
    if (!region) return address;
    const { low, high, seam } = region.move!;
    if (address < low + seam.end) return region.start + address - low;
    return address < high + seam.end ? null : region.start + address - high;
  }

  /** The region that an address is in, or just before or after. */
  #regionAt(address: number): Region {
    return address < ANNEX_START - SPACING
      ? this.regions[0]!
      : this.regions.findLast(({ start }) => start - SPACING / 2 <= address)!;
  }

  /** The addresses that can be read, around one of them. */
  boundsAt(address: number): Range {
    return this.#regionAt(address);
  }

  holds(position: number, length: number): boolean {
    const { start, end } = this.#regionAt(position);
    return position >= start && position + length <= end;
  }

  isInJournalFile(position: number): boolean {
    return this.#regionAt(position).source === this.journal;
  }

  /** The name of the logical volume that an address is in. */
  logicalVolumeAt(address: number): string | null {
    const { source } = this.#regionAt(address);
    if (source instanceof JoinedVolume) return source.volume.name || null;
    const volumes = this.storage.logicalVolumes.filter(({ segments }) => segments[0]?.address === address);
    return (volumes.find(({ isCurrent }) => isCurrent) ?? volumes[0])?.name ?? null;
  }

  read(into: Uint8Array, position: number): void {
    const region = this.#regionAt(position);
    const start = Math.min(into.length, Math.max(0, region.start - position));
    const end = Math.max(start, Math.min(into.length, region.end - position));
    if (start === 0 && end === into.length) region.source.read(into, position - region.start);
    else {
      into.fill(0, 0, start).fill(0, end);
      if (end > start) region.source.read(into.subarray(start, end), position + start - region.start);
    }
    if (this.#hidden.ranges.length === 0) return;
    for (const range of this.#hidden.within(position, position + into.length))
      into.fill(0, range.start - position, range.end - position);
  }

  bytes(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    this.read(bytes, position);
    return bytes;
  }

  nextData(position: number): number {
    const { start, end, source } = this.#regionAt(position);
    const from = Math.max(start, this.#hidden.endOf(position));
    return from >= end ? Infinity : start + (source.nextData?.(from - start) ?? from - start);
  }

  originsOf(position: number, length: number): Origin[] {
    const { start, end, source } = this.#regionAt(position);
    const from = position - start;
    if (source === this.journal) return [{ skip: 0, length, address: from, external: true }];
    if (!(source instanceof JoinedVolume)) return [{ skip: 0, length, address: position }];
    return source
      .parts(from, Math.min(from + length, end - start))
      .map((part) => ({ skip: part.offset - from, length: part.length, address: part.address }));
  }

  /** The parts of a range that could not be read, or were never copied. */
  missingIn(start: number, end: number): Range[] {
    if (this.regions.length === 1) return this.disk.missingIn(start, end);
    const missing = this.originsOf(start, end - start).flatMap(({ skip, length, address, external }) => {
      if (address === null) return { start: start + skip, end: start + skip + length };
      const shift = start + skip - address;
      return (external ? this.journal! : this.disk)
        .missingIn(address, address + length)
        .map((range) => ({ start: range.start + shift, end: range.end + shift }));
    });
    return [...missing, ...this.#hidden.within(start, end)];
  }
}
