import { isZero } from "../../format/bytes.js";
import { mergeRanges, type Range, type RangeSet } from "../../util/ranges.js";
import { type ByteSource, Unreadable } from "../source.js";
import { decodeChunk, maxStoredSize, type StoredChunk } from "./ewf-chunks.js";
import type { ChunkLayout } from "./ewf-layout.js";
import type { Media } from "./ewf-segment.js";
import { BoundedCache } from "./mapped-source.js";

const CACHE_BYTES = 2 ** 23;
/** Each chunk that is skipped costs a small read, so one call goes only so far. */
const MAX_SKIP = 2 ** 30;

/** The disk inside a set of E01 segments. */
export class EwfSource implements ByteSource {
  readonly size: number;
  readonly #chunkSize: number;
  readonly #scratch: Buffer;
  /** Holds failures too, because the caller narrows one down with many small reads. */
  readonly #cache: BoundedCache<Buffer | Unreadable>;
  /** Empty chunks all compress to the same bytes, so only the first is inflated. */
  #empty: { stored: Buffer; bytes: Buffer } | undefined;
  #missing: Range[] | undefined;

  constructor(
    media: Media,
    private readonly layout: ChunkLayout,
    /** What failed during acquisition, and was stored as filler. */
    private readonly errors: RangeSet,
    private readonly onDamage: () => void,
  ) {
    this.size = media.size;
    this.#chunkSize = media.chunkSize;
    this.#scratch = Buffer.allocUnsafe(maxStoredSize(media.chunkSize));
    this.#cache = BoundedCache.ofBytes(CACHE_BYTES, media.chunkSize);
  }

  #mayBeEmpty(chunk: StoredChunk | null): boolean {
    return chunk !== null && chunk.isCompressed && chunk.length <= this.#chunkSize / 128 + 64;
  }

  /** The result may lie in the scratch buffer, and then lasts until the next call. */
  #decode(index: number): Buffer {
    const chunk = this.layout.find(index);
    if (!chunk) throw new Unreadable("not in the segments that are there");
    const stored = this.#scratch.subarray(0, chunk.length);
    chunk.file.read(stored, chunk.start);
    if (chunk.isCompressed && this.#empty?.stored.equals(stored)) return this.#empty.bytes;
    const needed = Math.min(this.#chunkSize, this.size - index * this.#chunkSize);
    const bytes = decodeChunk(stored, chunk.isCompressed, this.#chunkSize, needed);
    if (!bytes) {
      this.onDamage();
      throw new Unreadable("a chunk fails its checksum");
    }
    if (this.#mayBeEmpty(chunk) && bytes.length === this.#chunkSize && isZero(bytes))
      this.#empty = { stored: Buffer.from(stored), bytes };
    return bytes;
  }

  #cached(index: number): Buffer | Unreadable {
    return this.#cache.get(index, () => {
      try {
        const bytes = this.#decode(index);
        return bytes.buffer === this.#scratch.buffer ? Buffer.from(bytes) : bytes;
      } catch (error) {
        if (error instanceof Unreadable) return error;
        throw error;
      }
    });
  }

  read(into: Uint8Array, position: number): void {
    if (this.errors.touches(position, position + into.length))
      throw new Unreadable("could not be read during acquisition");
    for (let done = 0; done < into.length;) {
      const index = Math.floor((position + done) / this.#chunkSize);
      const offset = (position + done) % this.#chunkSize;
      const length = Math.min(this.#chunkSize - offset, into.length - done);
      const bytes = length === this.#chunkSize ? this.#decode(index) : this.#cached(index);
      if (bytes instanceof Unreadable) throw bytes;
      done += bytes.copy(into, done, offset, offset + length);
    }
  }

  nextData(position: number): number {
    const stop = position + MAX_SKIP;
    while (position < Math.min(stop, this.size)) {
      const index = Math.floor(position / this.#chunkSize);
      const end = (index + 1) * this.#chunkSize;
      if (!this.#mayBeEmpty(this.layout.find(index)) || this.errors.touches(position, end)) break;
      if (this.#cached(index) !== this.#empty?.bytes) break;
      position = end;
    }
    return position < this.size ? position : Infinity;
  }

  missing(): readonly Range[] {
    return (this.#missing ??= mergeRanges([this.layout.lost(), ...this.errors.within(0, this.size)]));
  }
}
