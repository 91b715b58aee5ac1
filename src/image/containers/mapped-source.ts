import { mergeRanges, type Range, RangeSet } from "../../util/ranges.js";
import { type ByteSource, Unreadable } from "../source.js";

/** What lies at a position, and for how many bytes from there. `length` may reach past the end of the disk. */
export type Piece =
  /** Whatever lies past the end of `source` counts as missing. */
  | { kind: "stored"; length: number; source: ByteSource; offset: number }
  | { kind: "zeros"; length: number }
  /** `offset` is within the chunk. Only a read calls `decode`, which does its own caching and may throw `Unreadable`. */
  | { kind: "decoded"; length: number; decode: () => Uint8Array; offset: number }
  | { kind: "missing"; length: number; reason?: string };

/**
 * Larger than any disk, and small enough for sums of offsets to stay exact.
 * A header that claims more is not believed.
 */
export const MAX_DISK_SIZE = 2 ** 50;

// A header can describe any number of pieces, so a walk gives up. That loses only a hint: reads still tell the truth.
const MAX_STEPS = 2 ** 21;
const MAX_MILLISECONDS = 2000;
const MAX_RANGES = 65536;
const SECTOR = 512;

/** A cache that keeps only the values that were used last. */
export class BoundedCache<Value> {
  readonly #values = new Map<number, Value>();
  #lastKey = NaN;
  #last: Value | undefined;

  constructor(private readonly capacity: number) {}

  /** For values of `valueSize` bytes: as many as fit in `budget`, and at least two. */
  static ofBytes<Value>(budget: number, valueSize: number): BoundedCache<Value> {
    return new BoundedCache(Math.max(2, Math.min(4096, Math.floor(budget / valueSize))));
  }

  get(key: number, load: (key: number) => Value): Value {
    if (key === this.#lastKey) return this.#last!;
    const value = this.#values.has(key) ? this.#values.get(key)! : load(key);
    this.#values.delete(key);
    this.#values.set(key, value);
    if (this.#values.size > this.capacity) this.#values.delete(this.#values.keys().next().value!);
    this.#lastKey = key;
    this.#last = value;
    return value;
  }
}

/** A disk that is put together from pieces. If `locate` throws `Unreadable`, that sector is missing. */
export class MappedSource implements ByteSource {
  #missing: Range[] | undefined;

  constructor(
    readonly size: number,
    private readonly locate: (position: number) => Piece,
  ) {}

  #pieceAt(position: number): Piece {
    let piece: Piece;
    try {
      piece = this.locate(position);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      return { kind: "missing", length: SECTOR - (position % SECTOR), reason: error.message };
    }
    if (!(piece.length >= 1)) return { kind: "missing", length: this.size - position };
    if (piece.kind !== "stored") return piece;
    const available = piece.source.size - piece.offset;
    if (!(piece.offset >= 0 && available > 0))
      return { kind: "missing", length: piece.length, reason: "past the end of the file" };
    return available < piece.length ? { ...piece, length: available } : piece;
  }

  read(into: Uint8Array, position: number): void {
    let ahead: Piece | undefined;
    for (let done = 0; done < into.length;) {
      const piece = ahead ?? this.#pieceAt(position + done);
      ahead = undefined;
      let end = Math.min(into.length, done + piece.length);
      if (piece.kind === "stored") {
        while (end < into.length) {
          ahead = this.#pieceAt(position + end);
          if (ahead.kind !== "stored" || ahead.source !== piece.source || ahead.offset !== piece.offset + end - done)
            break;
          end = Math.min(into.length, end + ahead.length);
          ahead = undefined;
        }
        piece.source.read(into.subarray(done, end), piece.offset);
      } else if (piece.kind === "zeros") {
        into.fill(0, done, end);
      } else if (piece.kind === "decoded") {
        const bytes = piece.decode().subarray(piece.offset, piece.offset + end - done);
        if (bytes.length < end - done) throw new Unreadable("a compressed chunk is too short");
        into.set(bytes, done);
      } else {
        throw new Unreadable(piece.reason ?? "not in the image");
      }
      done = end;
    }
  }

  /** Visits the pieces from `position` on until `visit` returns true. Gives the position that was reached. */
  #walk(position: number, visit: (piece: Piece, start: number, length: number) => boolean): number {
    const deadline = Date.now() + MAX_MILLISECONDS;
    for (let step = 0; position < this.size && step < MAX_STEPS; step++) {
      const piece = this.#pieceAt(position);
      const length = Math.min(piece.length, this.size - position);
      if (visit(piece, position, length)) break;
      position += length;
      if (Date.now() > deadline) break;
    }
    return position;
  }

  /** Stops at missing pieces too, since nobody knows that they were zeros. */
  nextData(position: number): number {
    let skipped = 0;
    // One answer from a parent covers many pieces, and asking again would walk its tables again.
    let hole: (Range & { source: ByteSource }) | undefined;
    const reached = this.#walk(position, (piece, _start, length) => {
      if (piece.kind !== "stored") return piece.kind !== "zeros";
      const { source, offset } = piece;
      if (hole?.source !== source || offset < hole.start || offset >= hole.end)
        hole = { source, start: offset, end: source.nextData?.(offset) ?? offset };
      if (hole.end >= offset + length) return false;
      skipped = hole.end - offset;
      return true;
    });
    return reached >= this.size ? Infinity : reached + skipped;
  }

  /** What the tables show to be lost, here or in a source below. Nothing is decoded to find out. */
  missing(): readonly Range[] {
    if (this.#missing) return this.#missing;
    const ranges: Range[] = [];
    const below = new Map<ByteSource, RangeSet>();
    const add = (start: number, end: number): void => {
      const last = ranges.at(-1);
      if (last?.end === start) last.end = end;
      else ranges.push({ start, end });
    };
    this.#walk(0, (piece, start, length) => {
      if (piece.kind === "missing") add(start, start + length);
      if (piece.kind === "stored" && piece.source.missing) {
        const { source, offset } = piece;
        if (!below.has(source)) below.set(source, new RangeSet(source.missing?.()));
        for (const part of below.get(source)!.within(offset, offset + length))
          add(start + part.start - offset, start + part.end - offset);
      }
      return ranges.length >= MAX_RANGES;
    });
    return (this.#missing = mergeRanges(ranges));
  }
}
