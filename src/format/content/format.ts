/** Bytes to walk: a whole file, or free space that a file may start at. */
export interface Content {
  /** Nothing lies past this. */
  readonly size: number;
  /** Shorter than asked for at the end. Small reads are cheap. The bytes are valid until the next call. */
  bytes(position: number, length: number): Uint8Array;
}

export interface Walk {
  /** Where the file ends or, if it is not `complete`, how far it is sound. */
  length: number;
  /** Whether the walk reached an end that the format allows. */
  complete: boolean;
  /** What the format's own checksums say of the bytes walked. `none` if it has none that cover its content. */
  checksums: "passed" | "failed" | "none";
}

/** A file format whose structure shows where a file of it ends. */
export interface Format {
  name: string;
  /** By offset, how the bytes there can begin. Only the first two count. A head that `starts` accepts has one of them. */
  clues: Record<number, readonly string[]>;
  /** Whether a file of this format can start so. `head` is its first 512 bytes, or all of a shorter one. */
  starts(head: Uint8Array): boolean;
  /** Takes time in proportion to the `length` that it returns. Null if the start was a false alarm. */
  walk(content: Content): Walk | null | Promise<Walk | null>;
}
