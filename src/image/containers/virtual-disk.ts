// What the readers of virtual disks have in common.
import { basename } from "node:path";
import { Ext4carveError } from "../../util/errors.js";
import { totalLength } from "../../util/ranges.js";
import { type ByteSource, Unreadable } from "../source.js";
import type { NamedSource, Surroundings } from "./container.js";
import { BoundedCache, MappedSource, MAX_DISK_SIZE, type Piece } from "./mapped-source.js";

export type Locate = (position: number) => Piece;

const CHUNK_CACHE_BYTES = 4 * 2 ** 20;

export function badHeader(file: NamedSource, what: string): Ext4carveError {
  return new Ext4carveError(`${file.path} has a damaged header (${what}); --raw scans the file as it is`);
}

export function lost(length: number): Piece {
  return { kind: "missing", length, reason: "the image is cut off or damaged" };
}

/** A part that an image leaves to its parent. `parent` is undefined if there is none, and null if it cannot be had. */
export function inherited(parent: ByteSource | null | undefined, position: number, length: number): Piece {
  if (parent === null) return { kind: "missing", length, reason: "the parent image is missing" };
  // An image may have been grown beyond its parent.
  if (parent === undefined || position >= parent.size) return { kind: "zeros", length };
  return { kind: "stored", source: parent, offset: position, length: Math.min(length, parent.size - position) };
}

/** Gives decoded chunks by key. `decode` returns null for one that is corrupt, which is then not tried again. */
export function chunkCache(
  file: NamedSource,
  surroundings: Surroundings,
  chunkSize: number,
): (key: number, decode: () => Uint8Array | null) => Uint8Array {
  const chunks = BoundedCache.ofBytes<Uint8Array | null>(CHUNK_CACHE_BYTES, chunkSize);
  return (key, decode) => {
    const chunk = chunks.get(key, decode);
    if (chunk) return chunk;
    surroundings.notice(
      `Some compressed data in ${basename(file.path)} is damaged. Files that lay there are incomplete.`,
    );
    throw new Unreadable("a compressed chunk is damaged");
  };
}

/** The disk that `locate` describes, with a notice if its tables show a loss. */
export function virtualDisk(file: NamedSource, surroundings: Surroundings, size: number, locate: Locate): ByteSource {
  if (!(size > 0 && size <= MAX_DISK_SIZE)) throw badHeader(file, `a disk of ${size} bytes`);
  const disk = new MappedSource(size, locate);
  const bytes = totalLength(disk.missing());
  if (bytes > 0) {
    surroundings.notice(
      `At least ${bytes} of the ${size} bytes of the disk in ${basename(file.path)} are lost: the image is cut off, is damaged or lacks a file. The rest is read; use a complete copy if there is one.`,
    );
  }
  return disk;
}
