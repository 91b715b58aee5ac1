import { hasText, isZero, u32 } from "../bytes.js";
import type { Superblock } from "./superblock.js";

/** A description block ends in this many bytes, which start with the magic. */
export const MAGIC_FIELD = 12;

export interface Description {
  sequence: number;
  /** How many logged blocks lie between it and the commit block. */
  length: number;
  /** Goes up by one with each mount. */
  mount: number;
}

export interface JournalHeader {
  /** The last transaction whose blocks all reached their homes, or 0. */
  lastFlushed: number;
  /** The block of the ring at which a replay starts. */
  firstUnflushed: number;
  mount: number;
  /** It repeats the superblock's figures. The kernel needs none of them for the standard journal. */
  isSigned: boolean;
}

/** The block numbers of a transaction are listed in its description, and what does not fit there in its commit. */
function listCapacity(blockSize: number): number {
  return (blockSize - 12 - MAGIC_FIELD) / 4;
}

export function hasDescriptionMagic(bytes: Uint8Array, at: number): boolean {
  return hasText(bytes, at, "ReIsErLB");
}

export function parseDescription(block: Uint8Array): Description | null {
  const length = u32(block, 4);
  if (!hasDescriptionMagic(block, block.length - MAGIC_FIELD)) return null;
  return length > 0 && length <= 2 * listCapacity(block.length)
    ? { sequence: u32(block, 0), length, mount: u32(block, 8) }
    : null;
}

export function isCommitOf(block: Uint8Array, { sequence, length }: Description): boolean {
  return u32(block, 0) === sequence && u32(block, 4) === length;
}

/** Where each logged block belongs. With no commit block, only as many as the description lists. */
export function homesOf(description: Uint8Array, commit: Uint8Array | null): number[] {
  const capacity = listCapacity(description.length);
  return Array.from({ length: Math.min(u32(description, 4), commit ? 2 * capacity : capacity) }, (_, index) =>
    index < capacity ? u32(description, 12 + 4 * index) : u32(commit!, 8 + 4 * (index - capacity)),
  );
}

export function parseJournalHeader(block: Uint8Array, { journal }: Superblock): JournalHeader | null {
  const isSigned = u32(block, 12) === journal.start && u32(block, 20) === journal.length;
  if (journal.length === 0 || !(isSigned || isZero(block, 12, 24))) return null;
  return { lastFlushed: u32(block, 0), firstUnflushed: u32(block, 4), mount: u32(block, 8), isSigned };
}
