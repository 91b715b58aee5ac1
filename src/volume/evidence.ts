import { isZero } from "../format/bytes.js";
import type { MapSource } from "../format/ext/block-map.js";
import { BLOCK_SIZES } from "../format/ext/geometry.js";
import { inodeResidue } from "../format/ext/inode-checksum.js";
import { Inode } from "../format/ext/inode.js";
import { JournalBlock } from "../format/ext/journal/blocks.js";
import { type FileType, typeOfMode } from "../format/file-type.js";
import type { CachedReader } from "../image/cached-reader.js";
import { rangesOf } from "../image/storage/joined-volume.js";
import { findingFrom, type Findings, InodeTrait } from "../scan/findings.js";
import { USUAL_INODE_SIZE } from "../scan/recognise.js";
import { Budget, type Excess, type LimitName } from "../util/limits.js";
import type { Range } from "../util/ranges.js";
import type { LayoutHints } from "./hints.js";

/** mke2fs starts a journal at 1, and the first mount skips a number. */
export const FIRST_SEQUENCE = 2;

/** Where a volume mostly starts: at once, on the old track boundary, or on the first mebibyte. */
const USUAL_OFFSETS = [0, 63 * 512, 2 ** 20];

/** Where block 0 lies and how long a block is: all that it takes to follow a block number. */
export interface Placement {
  offset: number;
  blockSize: number;
}

/** A placement as one number. */
export function keyOf({ offset, blockSize }: Placement): number {
  return offset * 8 + BLOCK_SIZES.indexOf(blockSize);
}

export function addressOf(placement: Placement, block: number): number {
  return placement.offset + block * placement.blockSize;
}

export function isAligned(placement: Placement, address: number): boolean {
  return address >= placement.offset && (address - placement.offset) % placement.blockSize === 0;
}

/** A table fills whole blocks, so an inode's place in its block gives the low bits of its number. */
export function fitsSlot(placement: Placement, address: number, number: number, inodeSize: number): boolean {
  return isAligned(placement, address - (((number - 1) * inodeSize) % placement.blockSize));
}

/** How much a quick scan read, and the signs that a full one would find more. */
export interface QuickScan {
  /** What a full scan would read. */
  size: number;
  bytesRead: number;
  /** Names and emptied inodes with no content. It is known once the volumes are rebuilt. */
  lostFiles: number;
  /** Going by the sample, the data that lies in no volume. */
  unexplainedBytes: number;
  /** It met structures that it could not follow up. */
  hasStrays: boolean;
}

/** The findings, with the means to look again at what they point to. An inode goes by its index among them. */
export class Evidence {
  /** The inodes that a volume has accounted for. */
  readonly taken: Uint8Array;
  /** The limits that the disk has passed, each of which cost it something. */
  readonly passed = new Set<Excess>();
  /** The real size of a counterfeit card, after which its image repeats itself. */
  period: number | null = null;
  /** Null if all was scanned. */
  quick: QuickScan | null = null;
  readonly #mapReads: Budget;

  constructor(
    readonly reader: CachedReader,
    readonly findings: Findings,
    readonly hints: LayoutHints,
    /** The part of the disk that was scanned, if not all of it. */
    readonly within?: Range,
  ) {
    this.taken = new Uint8Array(findings.inodes.address.length);
    const mapBlocks = findings.extentBlocks.address.length + findings.pointerBlocks.address.length;
    this.#mapReads = new Budget(2 ** 17 + 64 * mapBlocks + 16 * this.taken.length);
  }

  /** The addresses around one that were scanned. */
  boundsAt(address: number): Range {
    const bounds = this.reader.image.boundsAt(address);
    return bounds.start === 0 && this.within
      ? { start: this.within.start, end: Math.min(this.within.end, bounds.end) }
      : bounds;
  }

  /** A new budget for one of the limits, whose refusals are noted in `passed`. */
  budget(name: LimitName): Budget {
    return Budget.of(name, this.reader.image.size, this.passed);
  }

  /** How much there is to read from an address on. */
  bytesFrom(address: number): number {
    return this.reader.image.boundsAt(address).end - address;
  }

  /** Whether an offset lies before the start of its disk or layer, as that of a volume whose head is cut off does. */
  isBeforeStart(offset: number): boolean {
    return offset < this.reader.image.boundsAt(offset).start;
  }

  /** The partitions and logical volumes. They are hints, and never limits. */
  get compartments(): Range[] {
    const { image } = this.reader;
    const { storage, regions } = image;
    const whole = storage.logicalVolumes.filter(({ segments }) => segments.length === 1);
    return [
      ...storage.partitions.map(({ offset, size }) => ({ start: offset, end: offset + size })),
      ...storage.otherPartitions,
      ...whole.flatMap(({ segments }) => rangesOf(segments)),
      ...regions.slice(1).filter((region) => image.visibleIn(region).length > 0),
    ];
  }

  /** Where a volume is likely to start. */
  get usualOffsets(): number[] {
    const { start: main } = this.reader.image.main;
    const usual = [main, 0].flatMap((start) => USUAL_OFFSETS.map((offset) => start + offset));
    return [...new Set([...this.compartments.map(({ start }) => start), ...usual])];
  }

  address(index: number): number {
    return this.findings.inodes.address[index]!;
  }

  type(index: number): FileType | null {
    return typeOfMode(this.findings.inodes.mode[index]!);
  }

  has(index: number, trait: keyof typeof InodeTrait): boolean {
    return (this.findings.inodes.traits[index]! & InodeTrait[trait]) !== 0;
  }

  hasChecksum(index: number): boolean {
    return this.has(index, "checksum32") || this.has(index, "checksum16");
  }

  inode(index: number, inodeSize = USUAL_INODE_SIZE): Inode {
    return new Inode(this.reader.view(this.address(index), inodeSize));
  }

  residue(index: number, inodeSize: number): number {
    if (inodeSize === USUAL_INODE_SIZE) return this.findings.inodes.residue[index]!;
    return inodeResidue(this.inode(index, inodeSize));
  }

  /** The inodes that lie in a range of addresses. */
  inodesIn(start: number, end: number): number[] {
    const first = findingFrom(this.findings.inodes, start);
    return Array.from({ length: findingFrom(this.findings.inodes, end) - first }, (_, index) => first + index);
  }

  block(placement: Placement, block: number): Buffer {
    return this.reader.bytes(addressOf(placement, block), placement.blockSize);
  }

  /** Whether some bytes are all zeros. The scan mostly knows, which spares a seek. */
  isBlank(address: number, length: number): boolean {
    const { quietAreas } = this.findings;
    const area = findingFrom(quietAreas, address + 1) - 1;
    const isKnown = address + length <= quietAreas.address[area]! + quietAreas.length[area]!;
    return isKnown ? quietAreas.fill[area] === 0 : isZero(this.reader.view(address, length));
  }

  /** Reads map blocks from the disk as it is now. */
  diskMapSource(placement: Placement): MapSource {
    const blockLimit = this.bytesFrom(placement.offset) / placement.blockSize;
    return { blockSize: placement.blockSize, blockLimit, find: (block, parse) => parse(this.block(placement, block)) };
  }

  /** The same for testing a layout. Forged inodes can all share one huge tree, so in the end every block seems lost. */
  mapSource(placement: Placement): MapSource {
    const source = this.diskMapSource(placement);
    return { ...source, find: (block, parse) => (this.#mapReads.take() ? source.find(block, parse) : null) };
  }

  /** Whether this could be a logged block: those lie between a descriptor and the next header, one of which may be gone. */
  mayBeLogged(address: number, blockSize: number): boolean {
    const { journalBlocks } = this.findings;
    const { type, sequence } = journalBlocks;
    const next = findingFrom(journalBlocks, address);
    const isInReach = (header: number): boolean =>
      Math.abs(journalBlocks.address[header]! - address) <= (blockSize / 8 + 4) * blockSize;
    if (type[next - 1] === JournalBlock.descriptor && isInReach(next - 1)) return true;
    // What lies before the first descriptor of a journal's first transaction is not part of the journal.
    const isFirst = sequence[next]! <= FIRST_SEQUENCE && sequence[next] !== sequence[next - 1];
    const followsBlocks = type[next] === JournalBlock.descriptor && !isFirst;
    return isInReach(next) && (followsBlocks || type[next] === JournalBlock.commit);
  }
}
