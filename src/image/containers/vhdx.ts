import { basename } from "node:path";
import { hasText, isZero, u32 } from "../../format/bytes.js";
import { RangeSet } from "../../util/ranges.js";
import { type ByteSource, peek } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { findParent, fromParent, identities, noticeLosses, Pages } from "./differencing.js";
import { MappedSource, type Piece } from "./mapped-source.js";
import { replayLog } from "./vhdx-log.js";
import { type Layout, readHeader, readLayout } from "./vhdx-structures.js";

const MIB = 2 ** 20;
/** What one sector bitmap covers. Its entry in the BAT follows the entries of those sectors' blocks. */
const SECTORS_PER_BITMAP = 2 ** 23;
const [NOT_PRESENT, UNMAPPED, PRESENT, PARTLY_PRESENT] = [0, 3, 6, 7];
/** As version 0.95 of the specification numbered it. */
const OLD_UNMAPPED = 5;

/** `isStale` if the log may hold entries of the BAT that are not in `file`. */
function mapBlocks(file: ByteSource, layout: Layout, parent: ByteSource | null, isStale: boolean): ByteSource {
  const { size, blockSize, sectorSize, batAt } = layout;
  const ratio = (SECTORS_PER_BITMAP * sectorSize) / blockSize;
  const entries = Math.floor(Math.min(layout.batLength, file.size - batAt) / 8);
  const pages = new Pages(file);
  // The first MiB holds the headers.
  const structures = new RangeSet([{ start: 0, end: MIB }, ...layout.regions]);
  const entryAt = (index: number): { state: number; start: number } | null => {
    const bytes = index < entries ? pages.from(batAt + index * 8, 8) : null;
    return bytes && { state: bytes[0]! & 7, start: u32(bytes, 4) * 2 ** 32 + Math.floor(u32(bytes, 0) / MIB) * MIB };
  };
  return new MappedSource(size, (position): Piece => {
    const block = Math.floor(position / blockSize);
    const group = Math.floor(block / ratio);
    const within = position % blockSize;
    const length = blockSize - within;
    if (block + group >= entries) return { kind: "missing", length: size - position };
    const entry = entryAt(block + group);
    if (!entry) return { kind: "missing", length };
    if (entry.state === NOT_PRESENT && layout.locator) return fromParent(parent, position, length);
    if (entry.state <= UNMAPPED || entry.state === OLD_UNMAPPED) return { kind: isStale ? "missing" : "zeros", length };
    if (structures.touches(entry.start, entry.start + Math.min(blockSize, size - block * blockSize)))
      return { kind: "missing", length };
    const offset = entry.start + within;
    if (entry.state === PRESENT) return { kind: "stored", length, source: file, offset };
    const bitmap = entry.state === PARTLY_PRESENT ? entryAt(group * (ratio + 1) + ratio) : null;
    if (bitmap?.state !== PRESENT || structures.touches(bitmap.start)) return { kind: "missing", length };
    const bit = Math.floor(position / sectorSize) % SECTORS_PER_BITMAP;
    const run = pages.run(bitmap.start, bit, Math.ceil(length / sectorSize), "low first");
    if (!run) return { kind: "missing", length };
    const span = run.count * sectorSize - (position % sectorSize);
    return run.isSet ? { kind: "stored", length: span, source: file, offset } : fromParent(parent, position, span);
  });
}

function parentOf(file: NamedSource, locator: Map<string, string>, surroundings: Surroundings): ByteSource | null {
  const values = (...keys: string[]): string[] => keys.flatMap((key) => locator.get(key) ?? []);
  const ids = values("parent_linkage", "parent_linkage2").map((id) => id.replace(/[{}\0]/g, "").toLowerCase());
  return findParent(file, "VHDX", values("relative_path", "absolute_win32_path", "volume_path"), ids, surroundings);
}

function open(file: NamedSource, surroundings: Surroundings): ByteSource {
  const header = readHeader(file);
  const replayed = header && (isZero(header.logId) ? file : replayLog(file, header));
  if (!replayed) {
    const what = header ? "was not closed cleanly and its log cannot be replayed" : "has lost both its headers";
    surroundings.notice(`${basename(file.path)} ${what}, so the last writes to it may be absent.`);
  }
  const layout = readLayout(replayed ?? file);
  if (header) layout.regions.push({ start: header.logAt, end: header.logAt + header.logLength });
  const parent = layout.locator && parentOf(file, layout.locator, surroundings);
  const disk = mapBlocks(replayed ?? file, layout, parent, header !== null && !replayed);
  if (header) identities.set(disk, header.dataWriteId);
  noticeLosses(file, disk, surroundings);
  return disk;
}

/** The disks of Hyper-V and WSL. */
export const VHDX: Container = { name: "VHDX", detect: (file) => hasText(peek(file, 0, 8), 0, "vhdxfile"), open };
