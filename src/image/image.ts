/** Anything that bytes can be read from, at any position. */
export interface ByteSource {
  readonly size: number;
  /** Fills `into` with the bytes from `position` on. The range lies within `size`. */
  read(into: Uint8Array, position: number): void;
  /** The first position from `position` on that may hold something other than zeros. */
  nextData?(position: number): number;
  close?(): void;
}

/** What a worker thread needs to open the same image for itself. */
export interface ImageLocation {
  path: string;
}

/** A source as the rest of the program sees it: whatever lies outside it reads as zeros. */
export class Image {
  readonly size: number;

  constructor(
    private readonly source: ByteSource,
    /** Null for a source that only this thread can read. */
    readonly location: ImageLocation | null = null,
  ) {
    this.size = source.size;
  }

  read(into: Uint8Array, position: number): void {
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
    return position < this.size;
  }

  holds(position: number, length: number): boolean {
    return position >= 0 && position + length <= this.size;
  }

  /** Whether a position lies in an external journal, which is read as if it followed the image. */
  isInAnnex(position: number): boolean {
    return position >= this.size;
  }

  nextData(position: number): number {
    return this.source.nextData?.(position) ?? position;
  }

  close(): void {
    this.source.close?.();
  }
}
