import { inflateSync } from "node:zlib";
import { u32 } from "../../format/bytes.js";
import type { Range } from "../../util/ranges.js";
import { type ByteSource, peek } from "../source.js";
import { isSealed } from "./adler32.js";
import type { Table } from "./ewf-segment.js";

/** The top bit of an entry in a table. */
const COMPRESSED = 2 ** 31;
/** Finding chunks without their table means decoding them all, so it stops after about a segment's worth. */
const MAX_UNLISTED_BYTES = 2 ** 32;
const MAX_UNLISTED_CHUNKS = 2 ** 17;

export interface StoredChunk {
  file: ByteSource;
  start: number;
  /** May be more than the chunk takes. */
  length: number;
  isCompressed: boolean;
}

/** The most that a stored chunk can take. Deflate makes random data a little longer. */
export function maxStoredSize(chunkSize: number): number {
  return chunkSize + Math.ceil(chunkSize / 8) + 1024;
}

/** A zlib stream ends in an Adler-32 of its own, which inflating verifies. */
function inflate(stored: Uint8Array, chunkSize: number): { bytes: Buffer; used: number } | null {
  try {
    // With a byte to spare, the output takes one buffer and is not copied.
    const options = { info: true, maxOutputLength: chunkSize, chunkSize: chunkSize + 1 };
    const { buffer, engine } = inflateSync(stored, options) as unknown as {
      buffer: Buffer;
      engine: { bytesWritten: number };
    };
    return { bytes: buffer, used: engine.bytesWritten };
  } catch {
    return null;
  }
}

/**
 * Decodes a stored chunk.
 * A disk's last chunk has `needed` bytes, or is padded to a whole one. The result may share `stored`. Null if damaged.
 */
export function decodeChunk(stored: Buffer, isCompressed: boolean, chunkSize: number, needed: number): Buffer | null {
  if (isCompressed) {
    const bytes = inflate(stored, chunkSize)?.bytes;
    if (bytes && bytes.length >= needed) return bytes;
  } else if (isSealed(stored, needed) || (needed < chunkSize && isSealed(stored, chunkSize))) {
    return stored.subarray(0, needed);
  }
  return null;
}

/** The entries of a table, from whichever copy is sound. */
export class ListedChunks {
  readonly #entries: Buffer;
  readonly #base: number;
  readonly #isVerified: boolean;
  /** EnCase 6 lets offsets pass 2 GiB. From this entry on, the top bit is part of the offset. */
  #overflow = Infinity;

  constructor(
    private readonly table: Table,
    private readonly chunkSize: number,
  ) {
    const { file, count, copies } = table;
    let best: { entries: Buffer; base: number; isVerified: boolean } | undefined;
    for (const { entriesAt, base } of copies) {
      const entries = peek(file, entriesAt, count * 4 + 4);
      const isVerified = isSealed(entries, count * 4);
      if (isVerified || !best) best = { entries, base, isVerified };
      if (isVerified) break;
    }
    this.#entries = best!.entries;
    this.#base = best!.base;
    this.#isVerified = best!.isVerified;
    if (!this.#isVerified || file.size - this.#base <= COMPRESSED) return;
    for (let index = 1; index < count && this.#overflow === Infinity; index++) {
      if (this.#offset(index) < this.#offset(index - 1)) this.#overflow = index;
    }
  }

  #offset(index: number): number {
    const entry = u32(this.#entries, index * 4);
    return index >= this.#overflow ? entry : entry % COMPRESSED;
  }

  at(index: number): StoredChunk | null {
    const { file, count } = this.table;
    const offset = this.#offset(index);
    const next = index + 1 < count ? this.#offset(index + 1) : Infinity;
    // SMART tables have no checksum, and others may fail theirs. Order shows that an entry is not another chunk's.
    if (next <= offset || (!this.#isVerified && index > 0 && this.#offset(index - 1) >= offset)) return null;
    const start = this.#base + offset;
    const length = Math.min(next - offset, maxStoredSize(this.chunkSize), file.size - start);
    const isCompressed = index < this.#overflow && u32(this.#entries, index * 4) >= COMPRESSED;
    return length > 0 ? { file, start, length, isCompressed } : null;
  }
}

/**
 * The chunks whose table is lost, found by decoding one after another.
 * A table comes after its chunks, so a cut takes it first.
 */
export class UnlistedChunks {
  readonly #found: StoredChunk[] = [];
  #next: number;
  #limit: number;

  constructor(
    private readonly file: ByteSource,
    private readonly area: Range,
    private readonly chunkSize: number,
    /** How many bytes of the disk they can cover at most. */
    private readonly room: number,
  ) {
    this.#next = area.start;
    this.#limit = Math.min(MAX_UNLISTED_CHUNKS, Math.ceil(Math.min(room, MAX_UNLISTED_BYTES) / chunkSize));
  }

  #findNext(): void {
    const { file, chunkSize } = this;
    const start = this.#next;
    const stored = peek(file, start, Math.max(0, Math.min(maxStoredSize(chunkSize), this.area.end - start)));
    const needed = Math.min(chunkSize, this.room - this.#found.length * chunkSize);
    const inflated = inflate(stored, chunkSize);
    const isCompressed = inflated !== null && inflated.bytes.length >= needed;
    if (isCompressed || isSealed(stored, needed)) {
      const length = isCompressed ? inflated.used : needed + 4;
      this.#found.push({ file, start, length, isCompressed });
      this.#next += length;
    } else {
      this.#limit = this.#found.length;
    }
  }

  at(index: number): StoredChunk | null {
    while (this.#found.length <= index && this.#found.length < this.#limit) this.#findNext();
    return this.#found[index] ?? null;
  }

  /** No chunk from this index on can be had. Exact, unless finding out takes longer than `milliseconds`. */
  bound(milliseconds: number): number {
    const deadline = Date.now() + milliseconds;
    while (this.#found.length < this.#limit && Date.now() < deadline) this.#findNext();
    return this.#limit;
  }
}
