import { setImmediate } from "node:timers/promises";
import { hasText, isZero, u16, u64 } from "../../format/bytes.js";
import type { Place } from "../../image/storage/place.js";
import { addInto } from "../../image/storage/raid/parity.js";
import { addTo, Votes } from "../../util/collections.js";
import { findLandmarks } from "./landmarks.js";

const PIECE_SIZE = 4 * 2 ** 20;
const SECTOR = 512;
/** Past these, more landmarks are not kept, and those with the commonest looks are not paired. */
const MOST = { expected: 2 ** 18, sightings: 2 ** 21, pairs: 2 ** 16 };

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
 * The landmarks in the first part of each disk. The XOR of all the disks counts as one more, since in a RAID 5 that
 * is the missing member.
 */
export class Sample {
  /** How far the disks have been read. */
  reach = 0;
  /** Where the XOR of the disks was last something other than zeros. */
  lastMismatch = -1;
  readonly #expected = new Map<number, number[]>();
  readonly #sightings = new Map<number, Omit<Pair, "position">[]>();
  readonly #starts = new Votes<number>();
  #sightingCount = 0;

  constructor(readonly disks: readonly Place[]) {}

  get isFull(): boolean {
    return this.#sightingCount >= MOST.sightings;
  }

  /** The positions that the landmarks have in their volumes. */
  get positions(): Iterable<number> {
    return this.#expected.keys();
  }

  /** Where something that starts a device was seen. What every disk has there is its own, and not the array's. */
  get starts(): number[] {
    return this.#starts.top(64).filter((at) => this.#starts.count(at) < this.disks.length);
  }

  async extendTo(end: number, onPiece: (reach: number) => void): Promise<void> {
    const [bytes, sum] = [Buffer.allocUnsafeSlow(PIECE_SIZE), Buffer.allocUnsafeSlow(PIECE_SIZE)];
    for (; this.reach < end && !this.isFull; this.reach += PIECE_SIZE) {
      const { reach } = this;
      const withData = this.disks.filter(
        ({ disk, start, presentSize }) =>
          (disk.nextData?.(start + reach) ?? 0) < start + Math.min(presentSize, reach + PIECE_SIZE),
      );
      if (withData.length === 0) continue;
      sum.fill(0);
      for (const place of withData) {
        const length = Math.min(PIECE_SIZE, place.presentSize - reach);
        place.disk.read(bytes.subarray(0, length), place.start + reach);
        addInto(sum, bytes.fill(0, length));
        this.#search(bytes, this.disks.indexOf(place));
        for (let at = 0; at < length; at += SECTOR) if (startsDevice(bytes, at)) this.#starts.add(reach + at);
      }
      let end = PIECE_SIZE;
      while (end > 0 && isZero(sum, end - SECTOR, end)) end -= SECTOR;
      if (end > 0) this.lastMismatch = reach + end - 1;
      this.#search(sum, this.disks.length);
      await setImmediate();
      onPiece(reach + PIECE_SIZE);
    }
  }

  #search(bytes: Buffer, disk: number): void {
    if (isZero(bytes)) return;
    findLandmarks(bytes, {
      expect: (position, looks) => void (this.#expected.size < MOST.expected && this.#expected.set(position, looks)),
      sight: (at, look) => {
        this.#sightingCount++;
        addTo(this.#sightings, look, { disk, at: this.reach + at });
      },
    });
  }

  /** The pairs of the landmarks that can lie within the sample. Those with the rarest looks come first. */
  pairs(): Pair[] {
    const candidates = [...this.#expected]
      .filter(([position]) => position < this.reach * (this.disks.length + 1))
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
