import { hasText, latin1, u32be, u64be } from "../../format/bytes.js";
import { RangeSet } from "../../util/ranges.js";
import { type ByteSource, peek, Unreadable } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { findParent, fromParent, identities, noticeLosses, Pages } from "./differencing.js";
import { MappedSource, MAX_DISK_SIZE, type Piece } from "./mapped-source.js";

const SECTOR = 512;
const [FIXED, DYNAMIC, DIFFERENCING] = [2, 3, 4];
const UNALLOCATED = 0xffffffff;
/** A footer that implies more is not believed. */
const MAX_PADDING = 2 ** 20;
/** A longer path to a parent is cut. */
const MAX_PATH_BYTES = 65536;

interface Footer {
  type: number;
  size: number;
  headerAt: number;
  id: string;
}

function isSound(bytes: Buffer, cookie: string, checksumAt: number): boolean {
  const sum = bytes.reduce((total, byte, at) => (at >= checksumAt && at < checksumAt + 4 ? total : total + byte), 0);
  return hasText(bytes, 0, cookie) && u32be(bytes, checksumAt) === 0xffffffff - sum;
}

function readFooter(file: ByteSource): Footer | null {
  // The footer had 511 bytes before Virtual PC 2004. All but fixed disks start with a copy of it.
  for (const at of [file.size - SECTOR, file.size - SECTOR + 1, 0]) {
    const bytes = peek(file, at, SECTOR);
    if (!isSound(bytes, "conectix", 64)) continue;
    const footer = {
      type: u32be(bytes, 60),
      size: u64be(bytes, 48),
      headerAt: u64be(bytes, 16),
      id: bytes.toString("hex", 68, 84),
    };
    if (footer.size === 0 || footer.size > MAX_DISK_SIZE) continue;
    // A raw disk may happen to end with the footer of a VHD that was stored on it.
    if (footer.type === FIXED && at >= footer.size && at - footer.size <= MAX_PADDING) return footer;
    const isSparse = footer.type === DYNAMIC || footer.type === DIFFERENCING;
    if (isSparse && hasText(peek(file, footer.headerAt, 8), 0, "cxsparse")) return footer;
  }
  return null;
}

function parentNames(file: ByteSource, header: Buffer): string[] {
  const names: string[] = [];
  for (let at = 576; at < 768; at += 24) {
    if (!["W2ru", "W2ku"].includes(latin1(header, at, at + 4))) continue;
    names.push(peek(file, u64be(header, at + 16), Math.min(MAX_PATH_BYTES, u32be(header, at + 8))).toString("utf16le"));
  }
  names.push(Buffer.from(header.subarray(64, 576)).swap16().toString("utf16le"));
  return names.map((name) => name.split("\0")[0]!);
}

function openSparse(file: NamedSource, footer: Footer, surroundings: Surroundings): ByteSource {
  const header = peek(file, footer.headerAt, 1024);
  const [tableAt, entries, blockSize] = [u64be(header, 16), u32be(header, 28), u32be(header, 32)];
  if (!isSound(header, "cxsparse", 36)) throw new Unreadable("it fails its checksum");
  if (blockSize < SECTOR || !Number.isInteger(Math.log2(blockSize)))
    throw new Unreadable("its block size is impossible");
  const bitmapSize = Math.ceil(blockSize / SECTOR / 8 / SECTOR) * SECTOR;
  const hasParent = footer.type === DIFFERENCING;
  const parent = hasParent
    ? findParent(file, "VHD", parentNames(file, header), [header.toString("hex", 40, 56)], surroundings)
    : null;
  const pages = new Pages(file);
  const structures = new RangeSet([
    { start: 0, end: SECTOR },
    { start: footer.headerAt, end: footer.headerAt + header.length },
    { start: tableAt, end: tableAt + Math.min(entries, Math.ceil(footer.size / blockSize)) * 4 },
  ]);
  return new MappedSource(footer.size, (position): Piece => {
    const block = Math.floor(position / blockSize);
    const within = position % blockSize;
    const length = blockSize - within;
    const entryAt = tableAt + block * 4;
    if (block >= entries || entryAt + 4 > file.size) return { kind: "missing", length: footer.size - position };
    const entry = pages.from(entryAt, 4);
    if (!entry) return { kind: "missing", length };
    if (u32be(entry, 0) === UNALLOCATED)
      return hasParent ? fromParent(parent, position, length) : { kind: "zeros", length };
    const bitmapAt = u32be(entry, 0) * SECTOR;
    // An entry that was wiped leads to the footer's copy.
    if (structures.touches(bitmapAt, bitmapAt + bitmapSize)) return { kind: "missing", length };
    const offset = bitmapAt + bitmapSize + within;
    // Without a parent, the sectors that the bitmap leaves out are stored as zeros.
    if (!hasParent) return { kind: "stored", length, source: file, offset };
    const run = pages.run(bitmapAt, Math.floor(within / SECTOR), Math.ceil(length / SECTOR), "high first");
    if (!run) return { kind: "missing", length };
    const span = run.count * SECTOR - (position % SECTOR);
    return run.isSet ? { kind: "stored", length: span, source: file, offset } : fromParent(parent, position, span);
  });
}

function open(file: NamedSource, surroundings: Surroundings): ByteSource {
  const footer = readFooter(file);
  if (!footer) throw new Unreadable("it is damaged or cut off");
  const { type, size, id } = footer;
  const disk =
    type === FIXED
      ? new MappedSource(size, (offset) => ({ kind: "stored", length: size - offset, source: file, offset }))
      : openSparse(file, footer, surroundings);
  identities.set(disk, id);
  noticeLosses(file, disk, surroundings);
  return disk;
}

/** The disks of Virtual PC, early Hyper-V and Azure. */
export const VHD: Container = {
  name: "VHD",
  detect: (file) => hasText(peek(file, 0, 8), 0, "conectix") || readFooter(file) !== null,
  open,
};
