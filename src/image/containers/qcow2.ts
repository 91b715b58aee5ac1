import { basename } from "node:path";
import { hasText, join64 } from "../../format/bytes.js";
import { bytesOf, type ByteSource, peek } from "../source.js";
import type { Container, NamedSource, Surroundings } from "./container.js";
import { inflateChunk, unzstdChunk } from "./decompress-chunk.js";
import type { Piece } from "./mapped-source.js";
import { readQcow2Header } from "./qcow2-header.js";
import { TableReader } from "./table-reader.js";
import { chunkCache, inherited, lost, virtualDisk } from "./virtual-disk.js";

// An entry is taken as two words, since its flags lie beyond what a number holds exactly. These are of the high word.
const COPIED = 0x80000000;
const COMPRESSED = 0x40000000;
const BELOW_FLAGS = 0x3fffffff;
const SUBCLUSTERS = 32;
const SECTOR = 512;

function open(file: NamedSource, surroundings: Surroundings): ByteSource {
  const header = readQcow2Header(file);
  const { backingFile, dataFile, hasSubclusters } = header;
  const name = basename(file.path);
  if (header.isMarkedCorrupt)
    surroundings.notice(
      `QEMU has marked ${name} as corrupt, so parts may be wrong. Try qemu-img check -r all on a copy.`,
    );
  if (backingFile === "" || dataFile === "")
    surroundings.notice(
      `${name} needs a backing or data file, but does not name it. Set the name on a copy, with qemu-img rebase -u or amend.`,
    );
  let parent: ByteSource | null | undefined;
  if (backingFile !== undefined)
    parent = backingFile ? surroundings.openParent(file, backingFile, header.backingFormat) : null;
  let data: ByteSource | null = file;
  if (dataFile !== undefined) data = dataFile ? surroundings.openFile(file, dataFile) : null;

  const clusterSize = 2 ** header.clusterBits;
  const entrySize = hasSubclusters ? 16 : 8;
  const tableSpan = (clusterSize / entrySize) * clusterSize;
  // Apart, so that each keeps its own page at hand.
  const [l1, l2] = [new TableReader(file), new TableReader(file)];
  const chunk = chunkCache(file, surroundings, clusterSize);

  function compressed(high: number, low: number, within: number): Piece {
    // The larger the clusters, the more bits count sectors and the fewer are left for the offset.
    const sectorUnit = 2 ** (38 - header.clusterBits);
    const start = join64(high % sectorUnit, low);
    const end = Math.min(file.size, start - (start % SECTOR) + (Math.floor(high / sectorUnit) + 1) * SECTOR);
    if (start >= end || data !== file) return lost(clusterSize - within);
    const decode = (): Uint8Array | null => {
      const packed = bytesOf(file, start, end - start);
      const bytes = header.isZstd ? unzstdChunk(packed, clusterSize) : inflateChunk(packed, clusterSize, "raw");
      return bytes?.length === clusterSize ? bytes : null;
    };
    return { kind: "decoded", length: clusterSize - within, offset: within, decode: () => chunk(start, decode) };
  }

  function stored(cluster: number, position: number, length: number): Piece {
    const within = position % clusterSize;
    // A data file has each cluster where the disk has it.
    const isSound = data === file ? cluster > 0 && cluster % clusterSize === 0 : cluster + within === position;
    return data && isSound ? { kind: "stored", source: data, offset: cluster + within, length } : lost(length);
  }

  function subcluster(entry: number, cluster: number, position: number): Piece {
    const within = position % clusterSize;
    const [zeroBits, storedBits] = [l2.u32be(entry + 8), l2.u32be(entry + 12)];
    if (zeroBits === null || storedBits === null) return lost(clusterSize - within);
    const size = clusterSize / SUBCLUSTERS;
    const first = Math.floor(within / size);
    const isZero = (zeroBits >>> first) & 1;
    const isStored = (storedBits >>> first) & 1;
    let end = first + 1;
    while (end < SUBCLUSTERS && ((zeroBits >>> end) & 1) === isZero && ((storedBits >>> end) & 1) === isStored) end++;
    const length = end * size - within;
    if (isZero) return isStored ? lost(length) : { kind: "zeros", length };
    return isStored ? stored(cluster, position, length) : inherited(parent, position, length);
  }

  const tables = header.l1Offset === 0 ? 0 : Math.min(header.l1Entries, Math.floor((file.size - header.l1Offset) / 8));

  function tableAt(index: number): number | null {
    const [high, low] = [l1.u32be(header.l1Offset + index * 8), l1.u32be(header.l1Offset + index * 8 + 4)];
    if (high === null || low === null) return null;
    const offset = join64(high & BELOW_FLAGS, low);
    return offset % clusterSize === 0 && offset < file.size ? offset : null;
  }

  return virtualDisk(file, surroundings, header.size, (position) => {
    if (position >= tables * tableSpan) return lost(Infinity);
    const inTable = position % tableSpan;
    const table = tableAt(Math.floor(position / tableSpan));
    if (table === null) return lost(tableSpan - inTable);
    if (table === 0) return inherited(parent, position, tableSpan - inTable);

    const within = position % clusterSize;
    const length = clusterSize - within;
    const entry = table + Math.floor(inTable / clusterSize) * entrySize;
    const [high, low] = [l2.u32be(entry), l2.u32be(entry + 4)];
    if (high === null || low === null) return lost(length);
    if (high & COMPRESSED) return compressed(high & BELOW_FLAGS, low, within);
    const zeroFlag = low % 2;
    const cluster = join64(high & BELOW_FLAGS, low - zeroFlag);
    if (hasSubclusters) return subcluster(entry, cluster, position);
    if (zeroFlag) return header.hasZeroFlag ? { kind: "zeros", length } : lost(length);
    // In a data file, 0 is a real offset, and only the flag tells it from no cluster.
    return cluster === 0 && !(high & COPIED) ? inherited(parent, position, length) : stored(cluster, position, length);
  });
}

export const QCOW2: Container = { name: "qcow2", detect: (file) => hasText(peek(file, 0, 4), 0, "QFI\xfb"), open };
