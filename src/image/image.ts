import type { ByteSource } from "./source.js";

/** What a worker thread needs to open the same image for itself. */
export interface ImageLocation {
  path: string;
  /** The file or device that holds an external journal. */
  journal?: string;
}

/** An external journal is read as if it lay this far into the image, beyond the reach of any block number. */
export const ANNEX_START = 2 ** 49;

/** A source as the rest of the program sees it: whatever lies outside it reads as zeros. */
export class Image {
  readonly size: number;

  constructor(
    private readonly source: ByteSource,
    /** Null for a source that only this thread can read. */
    readonly location: ImageLocation | null = null,
    readonly annex: Image | null = null,
  ) {
    this.size = source.size;
  }

  read(into: Uint8Array, position: number): void {
    if (this.annex && position >= ANNEX_START) return this.annex.read(into, position - ANNEX_START);
    const start = Math.min(into.length, Math.max(0, -position));
    const end = Math.max(start, Math.min(into.length, this.size - position));
    if (start === 0 && end === into.length) return this.source.read(into, position);
    into.fill(0, 0, start).fill(0, end);
    if (end > start) this.source.read(into.subarray(start, end), position + start);
  }

  bytes(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    this.read(bytes, position);
    return bytes;
  }

  /** Whether anything at or after a position can be read. */
  reaches(position: number): boolean {
    return position < this.size || this.isInAnnex(position);
  }

  holds(position: number, length: number): boolean {
    return position >= 0 && position + length <= this.size;
  }

  isInAnnex(position: number): boolean {
    return this.annex !== null && position >= ANNEX_START;
  }

  nextData(position: number): number {
    if (this.isInAnnex(position)) return ANNEX_START + this.annex!.nextData(position - ANNEX_START);
    return this.source.nextData?.(position) ?? position;
  }

  close(): void {
    this.source.close?.();
    this.annex?.close();
  }
}
