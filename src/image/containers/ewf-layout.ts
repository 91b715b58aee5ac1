import { firstIndex } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import { ListedChunks, type StoredChunk, UnlistedChunks } from "./ewf-chunks.js";
import type { Media, Segment, Table } from "./ewf-segment.js";
import { BoundedCache } from "./mapped-source.js";

const CACHED_TABLES = 8;
const SEARCH_MILLISECONDS = 2000;

/** Where each chunk of the disk is stored. A table does not say which chunks it lists: only counting does. */
export class ChunkLayout {
  /** The chunks that no table accounts for. */
  readonly gap: Range;
  /** Whether some tables lie between two losses, and so have no known place. */
  readonly hasStranded: boolean;
  readonly #placed: { first: number; table: Table }[] = [];
  readonly #loaded = new BoundedCache<ListedChunks>(CACHED_TABLES);
  readonly #unlisted: UnlistedChunks | undefined;

  constructor(
    segments: readonly (Segment | null)[],
    private readonly media: Media,
  ) {
    const { size, chunkSize } = media;
    const total = Math.ceil(size / chunkSize);
    const tables = segments.flatMap((segment) => segment?.tables ?? [null]);
    const countOf = (some: (Table | null)[]): number => some.reduce((sum, table) => sum + (table?.count ?? 0), 0);
    // If the counts add up, the damage took no table.
    const isWhole = countOf(tables) === total || !tables.includes(null);
    const before = isWhole ? tables : tables.slice(0, tables.indexOf(null));
    // What follows the last loss is counted back from the end of the disk.
    const after = isWhole || countOf(tables) > total ? [] : tables.slice(tables.lastIndexOf(null) + 1);
    this.gap = { start: Math.min(total, countOf(before)), end: total - countOf(after) };
    this.hasStranded = countOf(before) + countOf(after) < countOf(tables);
    this.#place(before, 0);
    this.#place(after, this.gap.end);
    const broken = segments.find((segment) => !segment || segment.tables.includes(null));
    const room = Math.min(size, this.gap.end * chunkSize) - this.gap.start * chunkSize;
    if (broken?.unlisted && room > 0)
      this.#unlisted = new UnlistedChunks(broken.file, broken.unlisted, chunkSize, room);
  }

  #place(tables: readonly (Table | null)[], first: number): void {
    for (const table of tables) {
      if (table) this.#placed.push({ first, table });
      first += table?.count ?? 0;
    }
  }

  find(chunk: number): StoredChunk | null {
    if (chunk >= this.gap.start && chunk < this.gap.end) return this.#unlisted?.at(chunk - this.gap.start) ?? null;
    const index = firstIndex(this.#placed.length, (one) => this.#placed[one]!.first > chunk) - 1;
    const { first, table } = this.#placed[index]!;
    return this.#loaded.get(index, () => new ListedChunks(table, this.media.chunkSize)).at(chunk - first);
  }

  /** In bytes. */
  lost(): Range {
    const { size, chunkSize } = this.media;
    const first = this.gap.start + (this.#unlisted?.bound(SEARCH_MILLISECONDS) ?? 0);
    return { start: first * chunkSize, end: Math.min(size, this.gap.end * chunkSize) };
  }
}
