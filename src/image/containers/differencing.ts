// What VHD and VHDX share: parents, sector bitmaps and tables that are read a page at a time.
import { basename, win32 } from "node:path";
import { totalLength } from "../../util/ranges.js";
import { bytesOf, type ByteSource, Unreadable } from "../source.js";
import type { NamedSource, Surroundings } from "./container.js";
import { BoundedCache, type Piece } from "./mapped-source.js";

const PAGE = 4096;
const CACHED_PAGES = 1024;

/** The identifier by which a child knows each open disk. */
export const identities = new WeakMap<ByteSource, string>();

/**
 * Finds and opens the parent of a differencing disk.
 * `names` are the ways in which the child names its parent, and `ids` the identifiers that it accepts.
 */
export function findParent(
  file: NamedSource,
  format: string,
  names: string[],
  ids: string[],
  surroundings: Surroundings,
): ByteSource | null {
  const own = basename(file.path);
  const siblings = surroundings.siblingsOf(file);
  const usable = names.filter((name) => name !== "");
  // Windows ignores case, so the name in the child need not be spelled as the file is.
  const beside = (fold: (name: string) => string): string | undefined =>
    siblings.find((other) => other !== own && usable.some((name) => fold(win32.basename(name)) === fold(other)));
  const name = beside((text) => text) ?? beside((text) => text.toLowerCase()) ?? usable[0];
  if (name === undefined) {
    surroundings.notice(
      `${own} is a differencing disk that has lost the name of its parent. Only its own changes can be read.`,
    );
    return null;
  }
  return openUnchanged(file, format, name, ids, surroundings);
}

/** Opens a parent, unless it is not the one that the child was made from: that would give wrong bytes. */
export function openUnchanged(
  file: NamedSource,
  format: string,
  name: string,
  ids: string[],
  surroundings: Surroundings,
): ByteSource | null {
  const own = basename(file.path);
  const parent = surroundings.openParent(file, name, format);
  const id = parent ? identities.get(parent) : undefined;
  if (id === undefined || ids.length === 0 || ids.includes(id)) return parent;
  surroundings.notice(
    `${name} is not the parent of ${own}, or was changed since, so it was left out. Put the original beside it, or recover from ${name} separately.`,
  );
  return null;
}

export function fromParent(parent: ByteSource | null, position: number, length: number): Piece {
  if (!parent) return { kind: "missing", length, reason: "in a parent that is missing" };
  // A child can be enlarged beyond its parent.
  if (position >= parent.size && identities.has(parent)) return { kind: "zeros", length };
  return {
    kind: "stored",
    length: position < parent.size ? Math.min(length, parent.size - position) : length,
    source: parent,
    offset: position,
  };
}

/** Reads tables and bitmaps through a cache. */
export class Pages {
  readonly #cache = new BoundedCache<Buffer | null>(CACHED_PAGES);

  constructor(private readonly file: ByteSource) {}

  /** From `position` to the end of its page. Null if fewer than `least` bytes can be read. */
  from(position: number, least = 1): Buffer | null {
    if (!(position + least <= this.file.size)) return null;
    const offset = position % PAGE;
    const page = this.#cache.get(position - offset, (start) => {
      try {
        return bytesOf(this.file, start, Math.min(PAGE, this.file.size - start));
      } catch (error) {
        if (error instanceof Unreadable) return null;
        throw error;
      }
    });
    return page && offset + least <= page.length ? page.subarray(offset) : null;
  }

  /** One bit of the bitmap at `start`, and how many from it on are the same, up to `limit`. */
  run(
    start: number,
    bit: number,
    limit: number,
    order: "high first" | "low first",
  ): { isSet: boolean; count: number } | null {
    const bytes = this.from(start + Math.floor(bit / 8));
    if (!bytes) return null;
    const flip = order === "high first" ? 7 : 0;
    const valueAt = (index: number): number => (bytes[index >> 3]! >> ((index & 7) ^ flip)) & 1;
    const first = bit % 8;
    const value = valueAt(first);
    const end = Math.min(first + limit, bytes.length * 8);
    let at = first;
    while (at < end && valueAt(at) === value) at += bytes[at >> 3] === value * 255 ? 8 - (at & 7) : 1;
    return { isSet: value === 1, count: Math.min(at, end) - first };
  }
}

export function noticeLosses(file: NamedSource, disk: ByteSource, surroundings: Surroundings): void {
  const lost = totalLength(disk.missing?.() ?? []);
  if (lost === 0) return;
  surroundings.notice(
    `${lost} bytes of the disk in ${basename(file.path)} are missing, because a file is cut short, damaged or absent. Copy it again if you can.`,
  );
}
