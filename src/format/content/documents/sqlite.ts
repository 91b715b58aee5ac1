import { hasText, isZero, u16be, u32be, u8 } from "../../bytes.js";
import type { Content, Format, Walk } from "../format.js";
import { brokenAt, ended, read } from "../walking.js";

const MAGIC = "SQLite format 3\0";
const HEADER = 100;
/** The page that holds this byte is kept for locks and never written. */
const LOCK_BYTE = 2 ** 30;

function isTreePage(page: Uint8Array, at: number, usable: number): boolean {
  const type = u8(page, at);
  const interior = type === 2 || type === 5;
  if (!interior && type !== 10 && type !== 13) return false;
  const pointers = at + (interior ? 12 : 8);
  const pointersEnd = pointers + 2 * u16be(page, at + 3);
  const cells = u16be(page, at + 5) || 65536;
  if (pointersEnd > cells || cells > usable) return false;
  for (let pointer = pointers; pointer < pointersEnd; pointer += 2) {
    if (u16be(page, pointer) < cells || u16be(page, pointer) >= usable) return false;
  }
  return true;
}

/** The pages that an interior page points at. A leaf has none. */
function childrenOf(page: Uint8Array, at: number): number[] {
  if (page[at] !== 2 && page[at] !== 5) return [];
  const child = (_: unknown, index: number): number => u32be(page, u16be(page, at + 12 + 2 * index));
  return [u32be(page, at + 8), ...Array.from({ length: u16be(page, at + 3) }, child)];
}

/** The pages on the free list, which may hold anything. Null if the list is not as long as the header says. */
function freePages(content: Content, header: Uint8Array, pageSize: number, pages: number): Set<number> | null {
  const free = new Set<number>();
  const expected = u32be(header, 36);
  // A set holds no more than this.
  if (expected > 2 ** 24 - pageSize) return null;
  for (let trunk = u32be(header, 32); trunk !== 0;) {
    const page = read(content, (trunk - 1) * pageSize, pageSize);
    const leaves = u32be(page, 4);
    if (trunk > pages || free.has(trunk) || 8 + 4 * leaves > page.length || free.size >= expected) return null;
    free.add(trunk);
    for (let index = 0; index < leaves; index++) free.add(u32be(page, 8 + 4 * index));
    trunk = u32be(page, 0);
  }
  return free.size === expected ? free : null;
}

function walk(content: Content): Walk | null {
  const header = Uint8Array.from(read(content, 0, HEADER));
  const pageSize = u16be(header, 16) === 1 ? 65536 : u16be(header, 16);
  if (pageSize < 512 || !Number.isInteger(Math.log2(pageSize)) || !hasText(header, 21, "\x40\x20\x20")) return null;
  const usable = pageSize - u8(header, 20);
  if (content.size < pageSize || !isTreePage(read(content, 0, pageSize), HEADER, usable)) return null;
  const pages = u32be(header, 28);
  // Versions before 3.7 change a file without updating the count, which these two counters reveal.
  if (pages === 0 || u32be(header, 24) !== u32be(header, 92)) return brokenAt(pageSize, "none");
  const free = freePages(content, header, pageSize, pages);
  if (!free) return brokenAt(pageSize, "none");
  const mapPeriod = u32be(header, 52) === 0 ? 0 : Math.floor(usable / 5) + 1;
  const lockPage = LOCK_BYTE / pageSize + 1;
  const isMap = (number: number): boolean => mapPeriod > 0 && (number - 2) % mapPeriod === 0;
  let sound = 1;
  let blank = 0;
  // The pages ahead that must belong to a tree.
  const awaited = new Set<number>();
  for (let number = 2; number <= pages; number++) {
    const page = read(content, (number - 1) * pageSize, pageSize);
    if (page.length < pageSize) return brokenAt(sound * pageSize, "none");
    if (free.has(number) || number === lockPage || (number === lockPage + 1 && isMap(lockPage))) continue;
    const tree = !isMap(number) && isTreePage(page, 0, usable);
    if (awaited.delete(number) && !tree) return brokenAt(sound * pageSize, "none");
    for (const child of tree ? childrenOf(page, 0) : []) {
      if (child > number && awaited.size < 2 ** 20) awaited.add(child);
    }
    if (isZero(page)) {
      // Only the last page of an overflow chain can be all zeros, so a long run of them is a hole.
      if (++blank > 256) return brokenAt(sound * pageSize, "none");
      continue;
    }
    const valid = isMap(number) ? u8(page, 0) >= 1 && u8(page, 0) <= 5 : tree || u32be(page, 0) <= pages; // An overflow page starts with the next one's number.
    if (!valid) return brokenAt(sound * pageSize, "none");
    sound = number;
    blank = 0;
  }
  return ended(pages * pageSize, "none");
}

export const SQLITE: Format = { name: "sqlite", clues: { 0: ["SQ"] }, starts: (head) => hasText(head, 0, MAGIC), walk };
