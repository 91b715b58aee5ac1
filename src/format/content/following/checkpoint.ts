import type { Content } from "../format.js";

/** Bytes that a CRC-32 covers. */
export interface Summed {
  start: number;
  end: number;
  /** What the file states it to be. That can lie after the bytes, and so depends on where the file goes on. */
  stated(content: Content): number;
}

/** A part of a file that fails its check. A piece that ends within it can be joined to another, with that check as proof. */
export interface Fault {
  /** The piece would be longer than this... */
  after: number;
  /** ...and no longer than this. */
  latest: number;
  /** Whether foreign bytes would have shown within a block or two before `latest`. */
  isSharp?: boolean;
  /** Where the next record starts, if the part states its length. */
  next?: number;
  sum?: Summed;
  /** Where to go on from, once the bytes from `cut` on are others. */
  resume(cut: number): Checkpoint;
}

/** A place up to which a file is sound. It checks on from there. `lost` is a failure that no join could be proven to mend. */
export type Checkpoint = (content: Content, spend: (bytes: number) => void) => Fault | "whole" | "lost";

/** Checks a format part by part, so that a search can try many continuations without starting over. */
export interface Follower {
  starts(head: Uint8Array): boolean;
  first: Checkpoint;
  /** Without checksums, a join counts only if no other would do as well. */
  hasChecksums: boolean;
  /** Where records lie in data that ends as a file of this format does. None for any other data. */
  recordsIn?(tail: Content): Iterable<number>;
}
