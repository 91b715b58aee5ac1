import { basename } from "node:path";
import { hasText, u32, u64 } from "../../format/bytes.js";
import { bytesOf, peek } from "../source.js";
import type { NamedSource, Surroundings } from "./container.js";
import { inflateChunk } from "./decompress-chunk.js";
import type { Piece } from "./mapped-source.js";
import { TableReader } from "./table-reader.js";
import { badHeader, chunkCache, type Locate, lost } from "./virtual-disk.js";
import { GRAIN_MARKER_SIZE, indexStream, lastGrainOf, type StreamIndex } from "./vmdk-stream.js";

export const SPARSE_MAGIC = "KDMV";
const SECTOR = 512;
const FLAG = { redundant: 2, compressed: 0x10000, markers: 0x20000 };
const ZEROED = 1;
/** An extent with larger grains is refused. */
const MAX_GRAIN = 16 * 2 ** 20;

export interface SparseExtent {
  file: NamedSource;
  size: number;
  flags: number;
  grainSize: number;
  tableEntries: number;
  descriptor: { offset: number; length: number };
  /** The offset of the grain directory, or what stands in for a lost one. */
  directory: number | StreamIndex;
}

export function readSparseExtent(file: NamedSource, surroundings: Surroundings): SparseExtent {
  const header = bytesOf(file, 0, 80);
  if (!hasText(header, 0, SPARSE_MAGIC)) throw badHeader(file, "not a sparse VMDK extent");
  const [flags, grainSize, tableEntries] = [u32(header, 8), u64(header, 20) * SECTOR, u32(header, 44)];
  if (grainSize === 0 || grainSize > MAX_GRAIN) throw badHeader(file, `VMDK grains of ${grainSize} bytes`);
  if (tableEntries === 0 || tableEntries > 65536) throw badHeader(file, `VMDK tables of ${tableEntries} entries`);

  const footer = peek(file, file.size - 2 * SECTOR, 80);
  const isStream = (flags & FLAG.markers) !== 0;
  const sectors = [
    u64(header, 56),
    isStream && hasText(footer, 0, SPARSE_MAGIC) ? u64(footer, 56) : 0,
    flags & FLAG.redundant ? u64(header, 48) : 0,
  ];
  const found = sectors.find((sector) => sector > 0 && sector * SECTOR < file.size);
  let directory: SparseExtent["directory"] = found === undefined ? file.size : found * SECTOR;
  if (found === undefined && isStream) {
    surroundings.notice(`${basename(file.path)} has lost its footer, so it is read from the start as far as it goes.`);
    directory = indexStream(file, u64(header, 64), grainSize, tableEntries);
  }
  const descriptor = { offset: u64(header, 28) * SECTOR, length: u64(header, 36) * SECTOR };
  return { file, size: u64(header, 12) * SECTOR, flags, grainSize, tableEntries, descriptor, directory };
}

/**
 * Makes the function that finds a position's bytes in a sparse extent.
 * Positions count from the start of the extent. `unwritten` says what lies where the extent has no grain.
 */
export function sparseLocator(
  extent: SparseExtent,
  surroundings: Surroundings,
  unwritten: (position: number, length: number) => Piece,
): Locate {
  const { file, flags, grainSize, tableEntries, directory } = extent;
  const tableSpan = grainSize * tableEntries;
  const [directoryWords, tableWords] = [new TableReader(file), new TableReader(file)];
  const chunk = chunkCache(file, surroundings, grainSize);

  const lastKnown = typeof directory === "number" ? Infinity : lastGrainOf(directory, tableEntries);

  function inflateGrain(offset: number, start: number): Uint8Array | null {
    let length = Math.min(2 * grainSize, file.size - offset);
    if (flags & FLAG.markers) {
      const marker = bytesOf(file, offset, GRAIN_MARKER_SIZE);
      if (u64(marker, 0) * SECTOR !== start) return null;
      length = Math.min(length - GRAIN_MARKER_SIZE, u32(marker, 8));
      offset += GRAIN_MARKER_SIZE;
    }
    return inflateChunk(bytesOf(file, offset, Math.max(0, length)), grainSize, "zlib");
  }

  function grainAt(sector: number | null, position: number): Piece {
    const within = position % grainSize;
    const length = grainSize - within;
    if (sector === 0) return unwritten(position, length);
    if (sector === ZEROED) return { kind: "zeros", length };
    if (sector === null || sector * SECTOR >= file.size) return lost(length);
    if (!(flags & FLAG.compressed)) return { kind: "stored", source: file, offset: sector * SECTOR + within, length };
    const start = position - within;
    return {
      kind: "decoded",
      length,
      offset: within,
      decode: () => chunk(start, () => inflateGrain(sector * SECTOR, start)),
    };
  }

  return (position) => {
    if (position >= extent.size) return lost(Infinity);
    const grain = Math.floor(position / grainSize);
    const index = Math.floor(position / tableSpan);
    const rest = tableSpan - (position % tableSpan);
    let table: number | null | undefined;
    if (typeof directory === "number") {
      if (directory + index * 4 >= file.size) return lost(Infinity);
      table = directoryWords.u32(directory + index * 4);
    } else {
      table = directory.tables.get(index);
      const sector = directory.grains.get(grain);
      if (sector !== undefined) return grainAt(sector, position);
      if (table === undefined && grain > lastKnown) return lost(Infinity);
      if (table === undefined) return grainAt(grain < directory.known ? 0 : null, position);
    }
    if (table === null || table * SECTOR >= file.size) return lost(rest);
    if (table === 0) return unwritten(position, rest);
    if (table === ZEROED) return { kind: "zeros", length: rest };
    return grainAt(tableWords.u32(table * SECTOR + (grain % tableEntries) * 4), position);
  };
}
