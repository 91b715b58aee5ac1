import { setImmediate } from "node:timers/promises";
import { hasText, isZero, u16, u64 } from "../../format/bytes.js";
import { type Medium, shifted } from "../../image/storage/layer-source.js";
import type { Place } from "../../image/storage/place.js";
import { addInto } from "../../image/storage/raid/parity.js";
import { addTo, Votes } from "../../util/collections.js";
import { type Range, RangeSet } from "../../util/ranges.js";
import { findLandmarks } from "./landmarks.js";

const PIECE_SIZE = 2 ** 20;
const SECTOR = 512;
/** Past these, more landmarks are not kept, and those with the commonest looks are not paired. */
const MOST = { expected: 2 ** 18, sightings: 2 ** 21, pairs: 2 ** 16, starts: 64 };

/** A landmark, and a place on a disk where something with its look was sighted. Most such pairs are chance. */
export interface Pair {
  /** In its volume. It also tells one landmark from another. */
  position: number;
  disk: number;
  at: number;
}

/** Whether a partition table, LVM or LUKS starts at a sector. An array is likely to start there too. */
function startsDevice(bytes: Buffer, at: number): boolean {
  const isLabel = hasText(bytes, at + SECTOR, "LABELONE") && u64(bytes, at + SECTOR + 8) === 1;
  return (
    isLabel ||
    hasText(bytes, at, "LUKS\xba\xbe") ||
    (u16(bytes, at + 510) === 0xaa55 && (bytes[at + 446]! & 0x7f) === 0)
  );
}

/**
 * The landmarks in the same parts of each disk. The XOR of all the disks counts as one more, since in a RAID 5 that
 * is the missing member.
 */
export class Sample {
  /** Where the XOR of the disks was last something other than zeros. */
  lastMismatch = -1;
  /** A thin pool keeps its volumes' chunks in any order, so their landmarks say nothing of the array. */
  hasThinPool = false;
  /** The pieces that have been read. */
  readonly #read = new Set<number>();
  readonly #expected = new Map<number, number[]>();
  readonly #sightings = new Map<number, Omit<Pair, "position">[]>();
  readonly #starts = new Votes<number>();
  #sightingCount = 0;

  constructor(
    readonly space: Medium,
    readonly disks: readonly Place[],
  ) {}

  get isFull(): boolean {
    return this.#sightingCount >= MOST.sightings;
  }

  /** The positions that the landmarks have in their volumes. */
  get positions(): Iterable<number> {
    return this.#expected.keys();
  }

  /** Where something that starts a device was seen. What every disk has there is its own, and not the array's. */
  get starts(): number[] {
    return this.#starts.top(MOST.starts).filter((at) => this.#starts.count(at) < this.disks.length);
  }

  has(at: number): boolean {
    return this.#read.has(Math.floor(at / PIECE_SIZE));
  }

  /** Reads these ranges of each disk, in ascending order. `onPiece` hears how many bytes of how many that has been. */
  async cover(ranges: readonly Range[], onPiece: (done: number, total: number) => void): Promise<void> {
    const size = Math.max(...this.disks.map(({ presentSize }) => presentSize));
    const pieces: number[] = [];
    for (const { start, end } of new RangeSet(ranges).within(0, size)) {
      for (let piece = Math.floor(start / PIECE_SIZE); piece * PIECE_SIZE < end; piece++)
        if (this.#read.size < this.#read.add(piece).size) pieces.push(piece);
    }
    const buffers = [Buffer.allocUnsafeSlow(PIECE_SIZE), Buffer.allocUnsafeSlow(PIECE_SIZE)] as const;
    for (const [index, piece] of pieces.entries()) {
      if (this.isFull) return;
      if (!this.#takeIn(piece * PIECE_SIZE, ...buffers)) continue;
      await setImmediate();
      onPiece((index + 1) * PIECE_SIZE * this.disks.length, pieces.length * PIECE_SIZE * this.disks.length);
    }
  }

  /** Returns false for a piece that is a hole on every disk. */
  #takeIn(offset: number, bytes: Buffer, sum: Buffer): boolean {
    const withData = this.disks.filter(
      ({ start, presentSize }) =>
        this.space.nextData(start + offset) < start + Math.min(presentSize, offset + PIECE_SIZE),
    );
    if (withData.length === 0) return false;
    sum.fill(0);
    for (const place of withData) {
      const length = Math.min(PIECE_SIZE, place.presentSize - offset);
      this.space.read(bytes.subarray(0, length), place.start + offset);
      addInto(sum, bytes.fill(0, length));
      this.#search(bytes, this.disks.indexOf(place), offset);
      for (let at = 0; at < length; at += SECTOR) if (startsDevice(bytes, at)) this.#starts.add(offset + at);
      // LVM's metadata follows its label within a mebibyte.
      const isNearLabel = this.#starts.top(MOST.starts).some((start) => Math.abs(start - offset) <= PIECE_SIZE);
      this.hasThinPool ||= isNearLabel && bytes.includes('type = "thin-pool"');
    }
    // What a disk could not give is no mismatch.
    for (const { start } of this.disks)
      for (const gap of shifted(this.space.missingIn(start + offset, start + offset + PIECE_SIZE), -start - offset))
        sum.fill(0, gap.start, gap.end);
    let end = isZero(sum) ? 0 : PIECE_SIZE;
    while (end > 0 && isZero(sum, end - SECTOR, end)) end -= SECTOR;
    if (end > 0) this.lastMismatch = Math.max(this.lastMismatch, offset + end - 1);
    this.#search(sum, this.disks.length, offset);
    return true;
  }

  #search(bytes: Buffer, disk: number, offset: number): void {
    if (isZero(bytes)) return;
    findLandmarks(bytes, {
      expect: (position, looks) => void (this.#expected.size < MOST.expected && this.#expected.set(position, looks)),
      sight: (at, look) => {
        this.#sightingCount++;
        addTo(this.#sightings, look, { disk, at: offset + at });
      },
    });
  }

  /** The landmarks with the rarest looks come first. */
  pairs(): Pair[] {
    const candidates = [...this.#expected]

      .map(([position, looks]) => {
        const lists = looks.map((look) => this.#sightings.get(look) ?? []);
        return { position, lists, count: lists.reduce((sum, list) => sum + list.length, 0) };
      })
      .sort((a, b) => a.count - b.count);
    const pairs: Pair[] = [];
    for (const { position, lists, count } of candidates) {
      if (pairs.length + count > MOST.pairs) break;
      for (const sighting of lists.flat()) pairs.push({ position, ...sighting });
    }
    return pairs;
  }
}
