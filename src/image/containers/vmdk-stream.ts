import { u32, u64 } from "../../format/bytes.js";
import { type ByteSource, peek } from "../source.js";

const SECTOR = 512;
const TABLE_MARKER = 1;
/** The rest of a stream with more is not indexed. */
const MAX_ENTRIES = 2 ** 20;
export const GRAIN_MARKER_SIZE = 12;

/** Stands in for the grain directory. All places are sectors of the file. */
export interface StreamIndex {
  tables: Map<number, number>;
  /** The grains whose table had not been written yet. */
  grains: Map<number, number>;
  /** A grain below this number that was not seen was never written. From here on, nobody knows. */
  known: number;
}

/** Indexes a cut-off stream by following its markers from the start, since its directory was at the end. */
export function indexStream(
  file: ByteSource,
  firstSector: number,
  grainSize: number,
  tableEntries: number,
): StreamIndex {
  const tables = new Map<number, number>();
  const grains = new Map<number, number>();
  let last = -1;
  let isInOrder = true;
  for (let sector = firstSector; sector * SECTOR < file.size && tables.size + grains.size < MAX_ENTRIES;) {
    const marker = peek(file, sector * SECTOR, 16);
    const [value, packedSize, type] = [u64(marker, 0), u32(marker, 8), u32(marker, 12)];
    if (packedSize > 0) {
      const grain = (value * SECTOR) / grainSize;
      if (
        !Number.isInteger(grain) ||
        packedSize > 2 * grainSize ||
        sector * SECTOR + GRAIN_MARKER_SIZE + packedSize > file.size
      )
        break;
      isInOrder &&= grain > last;
      grains.set((last = grain), sector);
      sector += Math.ceil((GRAIN_MARKER_SIZE + packedSize) / SECTOR);
      continue;
    }
    if (type !== TABLE_MARKER || value * SECTOR < tableEntries * 4 || (sector + 1 + value) * SECTOR > file.size) break;
    // A table does not say which it is, but it follows its own grains.
    if (isInOrder && grains.size > 0) {
      const table = Math.floor(last / tableEntries);
      if (grains.keys().next().value! >= table * tableEntries && !tables.has(table)) {
        tables.set(table, sector + 1);
        grains.clear();
      }
    }
    sector += 1 + value;
  }
  return { tables, grains, known: isInOrder ? last + 1 : 0 };
}

/** The last grain that an index knows anything of. */
export function lastGrainOf({ tables, grains, known }: StreamIndex, tableEntries: number): number {
  let last = known - 1;
  for (const grain of grains.keys()) last = Math.max(last, grain);
  for (const table of tables.keys()) last = Math.max(last, (table + 1) * tableEntries - 1);
  return last;
}
