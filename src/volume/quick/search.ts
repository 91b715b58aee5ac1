// The quick scan: reads where tables and journals are expected, and follows what it finds there.
import { isUniform } from "../../format/bytes.js";
import { readBlockMap } from "../../format/ext/block-map.js";
import { parseExtentNode } from "../../format/ext/extent.js";
import { BASE_INODE_SIZE, Inode, MAP_SIZE } from "../../format/ext/inode.js";
import { parseSuperblock, SUPERBLOCK_SIZE } from "../../format/ext/superblock.js";
import { typeOfMode } from "../../format/file-type.js";
import { parseSuperblock as parseReiserSuperblock, SUPERBLOCK_LENGTH } from "../../format/reiserfs/superblock.js";
import { type Findings, FindingsBuilder } from "../../scan/findings.js";
import type { Scan } from "../../scan/scan.js";
import { countOf } from "../../util/collections.js";
import { mergeRanges, type Range, RangeSet, totalLength } from "../../util/ranges.js";
import { addressOf, Evidence, keyOf, type Placement, type QuickScan } from "../evidence.js";
import { allFrom, Model } from "../geometry/model.js";
import { copyAt } from "../placement/superblocks.js";
import type { Volume } from "../volume.js";
import {
  defaultModels,
  holdsInodes,
  journalStarts,
  type Layout,
  superblockPlaces,
  tableHeads,
  tablesOf,
} from "./expected.js";
import { gapsNearNameless } from "./missing-names.js";

const KIB = 1024;
const MIB = 2 ** 20;
/** How far around a finding more of its kind are looked for. A journal's headers can be a mebibyte apart. */
const MARGINS = { inodes: 256 * KIB, directories: 256 * KIB, journalBlocks: 1280 * KIB };
/** Reading through a gap this short costs a spinning disk less than a seek. */
const MAX_GAP = 256 * KIB;
/** Reads start and end on multiples of this. */
const GRAIN = 16 * KIB;
const SAMPLE = { size: 64 * KIB, every: 256 * MIB, least: 16, most: 1024 };
const MAX_LAYOUTS = 64;
const MAX_STARTS = 256;
const JOURNAL_MODE = 0o100600;
const REISER_SUPERBLOCK = 64 * KIB;

function around({ start, end }: Range, margin: number): Range {
  return { start: Math.floor((start - margin) / GRAIN) * GRAIN, end: Math.ceil((end + margin) / GRAIN) * GRAIN };
}

function bridged(ranges: readonly Range[]): Range[] {
  const widened = mergeRanges(ranges.map(({ start, end }) => ({ start, end: end + MAX_GAP })));
  return widened.map(({ start, end }) => around({ start, end: end - MAX_GAP }, 0));
}

export class QuickSearch {
  /** What is to be read next. */
  #wanted: Range[] = [];
  /** The addresses of the inodes whose blocks hold metadata: folders and journals. */
  readonly #leads: number[] = [];
  /** Each placement that is believed, with where its volume ends and how many of the leads it has followed. */
  readonly #placements = new Map<number, { placement: Placement; end: number; followed: number }>();
  readonly #layouts = new Set<string>();
  /** Where a volume may start, and how much room it would have. */
  readonly #starts: Range[] = [];
  readonly #superblocks: number[] = [];
  readonly #samples: Range[] = [];
  /** All that is to be scanned, but an external journal. */
  readonly #areas: Range[];
  readonly #reiserVolumes: Range[] = [];
  #hasStrays = false;

  /** `evidence` has what the scan had found before. */
  constructor(
    private readonly scan: Scan,
    private readonly evidence: Evidence,
  ) {
    this.#areas = scan.areas.filter(({ start }) => !evidence.reader.image.isInJournalFile(start));
  }

  async begin(): Promise<void> {
    const { evidence } = this;
    const { image } = evidence.reader;
    this.#takeIn(evidence.findings);
    for (const region of image.regions) if (image.isInJournalFile(region.start)) this.#wanted.push(region);
    const { offset } = evidence.hints;
    for (const start of offset === undefined ? evidence.usualOffsets : [offset]) this.#addStart(start);
    const size = totalLength(this.#areas);
    const count = Math.min(SAMPLE.most, Math.max(SAMPLE.least, Math.ceil(size / SAMPLE.every)));
    for (let index = 0; index < count; index++) {
      // An uneven step within each part keeps the sample from falling in with a layout.
      let skip = ((index + ((index * 0.6180339887) % 1)) * size) / count;
      const area = this.#areas.find(({ start, end }) => skip < end - start || void (skip -= end - start));
      const start = (area?.start ?? 0) + skip;
      this.#samples.push(around({ start, end: start + SAMPLE.size }, 0));
    }
    this.#wanted.push(...this.#samples);
    for (const start of this.#starts) this.#tryStart(start);
    await this.#readOn();
  }

  #addStart(start: number): void {
    const { evidence } = this;
    const bounds = evidence.boundsAt(start);
    if (start < bounds.start || start >= bounds.end || this.#starts.length >= MAX_STARTS) return;
    if (this.#starts.some((known) => known.start === start)) return;
    this.#starts.push({ start, end: evidence.compartments.find((one) => one.start === start)?.end ?? bounds.end });
  }

  /** Looks for the superblocks of a volume that starts here, and then for the tables of mkfs's default layouts. */
  #tryStart({ start, end }: Range): void {
    const { evidence } = this;
    for (const address of superblockPlaces(start, evidence.bytesFrom(start))) {
      if (!parseSuperblock(evidence.reader.image.bytes(address, SUPERBLOCK_SIZE))) continue;
      this.#wanted.push({ start: address, end: address + SUPERBLOCK_SIZE });
      this.#trySuperblock(address);
    }
    // ReiserFS has no tables. Its tree can lie anywhere.
    if (parseReiserSuperblock(evidence.reader.image.bytes(start + REISER_SUPERBLOCK, SUPERBLOCK_LENGTH))) {
      this.#reiserVolumes.push({ start, end });
      this.#wanted.push({ start, end });
    }
    for (const model of defaultModels(end - start, evidence.hints)) {
      const placement = { offset: start, blockSize: model.geometry.blockSize };
      const planned = new RangeSet(this.#wanted);
      const heads = tableHeads(evidence, placement, model).filter((head) => !planned.touches(head.start));
      if (heads.some((head) => holdsInodes(evidence, head))) this.#believe({ ...placement, model }, true);
    }
  }

  /** A copy that a journal has logged seems to start a volume too, but leads to no table. */
  #trySuperblock(address: number): void {
    const { evidence } = this;
    const copy = copyAt(evidence, address);
    if (!copy || (evidence.hints.offset ?? copy.placement.offset) !== copy.placement.offset) return;
    const { placement, geometry } = copy;
    const model = new Model(geometry, allFrom("superblock"), { copy });
    const isAtStart = this.#starts.some(({ start }) => start === placement.offset);
    const [head] = isAtStart ? [] : tableHeads(evidence, placement, model);
    if (
      !isAtStart &&
      copy.isPrimary &&
      !(
        head &&
        new Inode(evidence.reader.bytes(head.start + geometry.inodeSize, 128)).type === "directory" &&
        holdsInodes(evidence, head)
      )
    )
      return;
    // s_jnl_blocks is a copy of the journal's map.
    const journal = parseExtentNode(evidence.reader.bytes(address, SUPERBLOCK_SIZE), 0x10c, MAP_SIZE);
    if (!this.#believe({ ...placement, model }, !journal?.extents.length)) return;
    for (const { physical, length } of journal?.extents ?? []) this.#wantBlocks(placement, physical, length);
  }

  #wantBlocks(placement: Placement, first: number, count: number): void {
    this.#wanted.push({ start: addressOf(placement, first), end: addressOf(placement, first + count) });
  }

  /** Whether the layout is new. */
  #believe({ offset, blockSize, model }: Layout, seeksJournal: boolean): boolean {
    const placement = { offset, blockSize };
    const key = JSON.stringify([placement, model?.geometry, model?.placesOf(model.groups - 1)]);
    if (this.#layouts.has(key)) return false;
    this.#hasStrays ||= this.#layouts.size >= MAX_LAYOUTS;
    if (this.#layouts.size >= MAX_LAYOUTS) return false;
    this.#layouts.add(key);
    const end = model ? addressOf(placement, model.geometry.blockCount) : this.evidence.boundsAt(offset).end;
    this.#placements.set(keyOf(placement), {
      placement,
      end: Math.max(end, this.#placements.get(keyOf(placement))?.end ?? 0),
      followed: 0,
    });
    if (!model) return true;
    this.#wanted = bridged([...this.#wanted, ...tablesOf(this.evidence, placement, model)]);
    if (seeksJournal) this.#wanted.push(...journalStarts(placement, model));
    // Where the partition table is lost, the next volume mostly starts just behind this one.
    if (this.evidence.hints.offset === undefined)
      for (const unit of [512, MIB]) this.#addStart(Math.ceil(end / unit) * unit);
    return true;
  }

  #takeIn({ inodes, directories, journalBlocks, superblocks }: Findings): void {
    const widen = (address: number, margin: number): void => {
      const [range, last] = [around({ start: address, end: address }, margin), this.#wanted.at(-1)];
      if (last && range.start >= last.start && range.start <= last.end)
        this.#wanted[this.#wanted.length - 1] = { start: last.start, end: Math.max(last.end, range.end) };
      else this.#wanted.push(range);
    };
    let widened = -Infinity;
    inodes.address.forEach((address, index) => {
      const mode = inodes.mode[index]!;
      const isLead = typeOfMode(mode) === "directory" || (mode === JOURNAL_MODE && inodes.generation[index] === 0);
      if (isLead && inodes.firstBlock[index] !== 0) this.#leads.push(address);
      if (address > widened + GRAIN) widen((widened = address), MARGINS.inodes);
    });
    directories.address.forEach((address, index) => {
      if (directories.self[index] !== 0 || directories.owner[index] !== 0) widen(address, MARGINS.directories);
    });
    for (const address of journalBlocks.address) widen(address, MARGINS.journalBlocks);
    for (const address of superblocks.address) this.#superblocks.push(address);
  }

  #followLeads(): void {
    const { evidence } = this;
    for (const known of this.#placements.values()) {
      const { placement, end } = known;
      for (const address of this.#leads.slice(known.followed)) {
        if ((address < placement.offset || address >= end) && !evidence.reader.image.isInJournalFile(address)) continue;
        const inode = new Inode(evidence.reader.image.bytes(address, BASE_INODE_SIZE));
        if (inode.type !== "directory" && inode.size % MIB !== 0) continue;
        for (const { physical, length } of readBlockMap(inode, evidence.mapSource(placement)).extents)
          this.#wantBlocks(placement, physical, length);
      }
      known.followed = this.#leads.length;
    }
  }

  /** Reads what is wanted, in ascending order, and then what that leads to. Returns whether it read anything. */
  async #readOn(): Promise<boolean> {
    for (let hasRead = false; ; hasRead = true) {
      for (const address of this.#superblocks.splice(0)) this.#trySuperblock(address);
      this.#followLeads();
      const ranges = this.scan.unread(bridged(this.scan.unread(this.#wanted.splice(0))));
      if (ranges.length === 0) return hasRead;
      await this.scan.cover(ranges, (findings) => this.#takeIn(findings));
    }
  }

  /** Reads the tables of the volumes that were worked out. Returns whether that was anything new. */
  async follow(volumes: readonly Volume[], evidence: Evidence): Promise<boolean> {
    const tried = this.#starts.length;
    for (const volume of volumes) this.#believe(volume, true);
    for (const start of this.#starts.slice(tried)) this.#tryStart(start);
    if (await this.#readOn()) return true;
    // Not bridged, since what lies between two of these is known to be files.
    const gaps = this.scan.unread(volumes.flatMap((volume) => gapsNearNameless(evidence, volume)));
    let hasFound = false;
    await this.scan.cover(gaps, (findings) => {
      hasFound ||= findings.directories.address.length > 0;
      this.#takeIn(findings);
    });
    return (await this.#readOn()) || hasFound;
  }

  /** A few nodes of a ReiserFS tree would give wrong files, so they count only where all of a volume was read. */
  findings(): Findings {
    const findings = this.scan.findings();
    if (this.#reiserVolumes.length > 0) return findings;
    this.#hasStrays ||= findings.reiserNodes.address.length > 1;
    const { reiserNodes, reiserSuperblocks, reiserDescriptions } = new FindingsBuilder().finish();
    return { ...findings, reiserNodes, reiserSuperblocks, reiserDescriptions };
  }

  /** `isCutShort` if the volumes were still leading further. */
  account(volumes: readonly Layout[], isCutShort: boolean): QuickScan {
    const size = totalLength(this.#areas);
    const rangeOf = (volume: Layout): Range => ({
      start: volume.offset,
      end: addressOf(volume, volume.model?.geometry.blockCount ?? Infinity),
    });
    const explained = new RangeSet([...volumes.map(rangeOf), ...this.#reiserVolumes]);
    const isUnexplained = ({ start, end }: Range): boolean =>
      !explained.touches(start, end) && !isUniform(this.evidence.reader.image.bytes(start, GRAIN));
    return {
      size,
      bytesRead: size - totalLength(this.scan.unread(this.#areas)),
      lostFiles: 0,
      unexplainedBytes: (countOf(this.#samples, isUnexplained) * size) / this.#samples.length,
      hasStrays: this.#hasStrays || isCutShort || volumes.some(({ model }) => !model),
    };
  }
}
