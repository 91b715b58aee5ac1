import { u32 } from "../format/bytes.js";
import { RESIZE_INODE, ROOT_INODE } from "../format/ext/inode.js";
import { findingAt, findingsWhere } from "../scan/findings.js";
import { mapped, maxBy, mostCommon, sample } from "../util/collections.js";
import { type Range, RangeSet } from "../util/ranges.js";
import { Table } from "../util/table.js";
import { type Evidence, isAligned } from "./evidence.js";
import { fitModel } from "./geometry/fit.js";
import { allFrom, type Anchor, Model, type Source } from "./geometry/model.js";
import { condense, explained, type Problem } from "./geometry/problem.js";
import { withHints } from "./hints.js";
import { Journal } from "./journal/journal.js";
import { journalRanges, pendingOf } from "./journal/own-journal.js";
import type { Transaction } from "./journal/transactions.js";
import type { Site } from "./placement/site.js";
import type { SuperblockCopy } from "./placement/superblocks.js";
import { MEMBER, type Members, Place, type Volume } from "./volume.js";

/** An inode finding with its number. */
export interface Numbered {
  inode: number;
  number: number;
}

const MAX_CUT_RATIO = 64;
const INODES_TO_MEASURE = 64;

/** A volume while its members are being gathered. */
export class Candidate {
  readonly members = new Table(MEMBER);
  model: Model | null = null;
  superblock: SuperblockCopy | null = null;
  isConsistent = false;
  readonly formerSeeds: number[] = [];
  #finished: Volume | undefined;

  constructor(
    readonly evidence: Evidence,
    readonly site: Site,
    readonly inodeSize: number,
    readonly seed: number | null,
    readonly source: Source,
  ) {}

  add(finding: number, number: number, place: number): void {
    this.members.push({ finding, number, place });
    this.evidence.taken[finding] = 1;
  }

  /** Where an inode lies in the volume, or, for a logged copy, where the original does. */
  positionOf(finding: number): number {
    const address = this.evidence.address(finding);
    const logged = this.site.journal.blockAt(address);
    return logged ? logged.home * this.site.blockSize + address - logged.address : address - this.site.offset;
  }

  isLogged(finding: number): boolean {
    return this.site.journal.blockAt(this.evidence.address(finding)) !== undefined;
  }

  /** In the journal or not? Without a descriptor, only its neighbourhood can say. */
  isUnplaced(finding: number): boolean {
    return !this.isLogged(finding) && this.evidence.mayBeLogged(this.evidence.address(finding), this.site.blockSize);
  }

  /** The inodes within reach that no volume has taken. */
  unclaimed(test: (inode: number) => boolean = () => true): number[] {
    const { findings, taken } = this.evidence;
    return findingsWhere(findings.inodes, (inode) => !taken[inode] && test(inode), this.site.reach);
  }

  /** The unclaimed inodes outside the journal that begin a block and follow no other. */
  runStarts(): number[] {
    const { evidence, site, inodeSize } = this;
    const { address, links } = evidence.findings.inodes;
    return this.unclaimed((inode) => {
      if (!isAligned(site, address[inode]!) || address[inode - 1] === address[inode]! - inodeSize) return false;
      const isReal = links[inode]! > 0 && evidence.findings.inodes.ctime[inode]! > 0;
      return isReal && !this.isLogged(inode) && !this.isUnplaced(inode);
    });
  }

  anchorOf({ inode, number }: Numbered): Anchor {
    return { number, position: this.positionOf(inode) };
  }

  modelOf(copy: SuperblockCopy): Model {
    const geometry = withHints(copy.geometry, this.evidence.hints);
    const isUnchanged = JSON.stringify(geometry) === JSON.stringify(copy.geometry);
    return new Model(geometry, allFrom("superblock"), isUnchanged ? { copy } : {});
  }

  /** The layouts that any superblock here states, as guesses for a volume that they are not the superblock of. */
  siblings(): Model[] {
    const copies = this.site.superblocks
      .map(([copy]) => copy!)
      .filter(({ geometry }) => geometry.inodeSize === this.inodeSize);
    return copies
      .map((copy) => this.modelOf(copy))
      .map(({ geometry, options }) => new Model(geometry, allFrom("mkfs"), options));
  }

  /** Takes a superblock's word only if no inferred geometry explains more of the inodes. */
  chooseModel(known: readonly Numbered[], copies: readonly SuperblockCopy[]): void {
    const problem = this.#problem(known);
    const stated = copies.map((copy) => ({ copy, model: this.modelOf(copy) }));
    const best = maxBy(stated, ({ model }) => explained(model, problem));
    const score = best ? explained(best.model, problem) : -1;
    const fitted = score < problem.anchors.length ? fitModel(problem) : null;
    // A table that a resize left behind is explained by no superblock, and is no reason to drop one.
    const isRefuted = !best || (fitted !== null && explained(fitted, problem) > score * (this.seed === null ? 1 : 2));
    this.model = isRefuted ? fitted : best.model;
    this.superblock = isRefuted ? null : best.copy;
  }

  #problem(known: readonly Numbered[]): Problem {
    const { evidence, site, inodeSize } = this;
    const placed = known.filter(({ inode }) => !this.isUnplaced(inode));
    const anchors = condense(
      mapped(placed.length > 0 ? placed : known, (one) => this.anchorOf(one)),
      inodeSize,
    );
    const lastBlock = (one: Numbered): number => evidence.findings.inodes.firstBlock[one.inode]!;
    // An image that was cut short has pointers past its end, but one damaged extent should not make a petabyte of it.
    const limit = Math.max(2 ** 32, (MAX_CUT_RATIO * evidence.bytesFrom(site.offset)) / site.blockSize);
    const furthest = known.reduce((most, one) => (lastBlock(one) < limit ? Math.max(most, lastBlock(one)) : most), 0);
    const leastBlocks = 1 + Math.max(furthest, ...anchors.map(({ position }) => Math.floor(position / site.blockSize)));
    const root = placed.find(({ number }) => number === ROOT_INODE);
    const ends = site.ends.filter((end) => end >= leastBlocks);
    return {
      blockSize: site.blockSize,
      inodeSize,
      clusterBlocks: this.#clusterBlocks(known),
      anchors,
      runStarts:
        this.inodeSize > 128 && this.seed !== null
          ? []
          : sample(this.runStarts(), INODES_TO_MEASURE).map((inode) => this.positionOf(inode) / site.blockSize),
      runHeads: this.#runHeads(anchors),
      rootBlock: root && !evidence.has(root.inode, "indexed") ? lastBlock(root) || null : null,
      leastBlocks,
      ends: evidence.hints.size ? [Math.floor(evidence.hints.size / site.blockSize)] : ends,
      wide: site.journal.transactions.find(({ wide, seed }) => wide !== null && seed === this.seed)?.wide ?? null,
      descriptors: this.#descriptorCounts(known),
      siblings: this.siblings(),
      hints: evidence.hints,
      readBlock: (block) => evidence.block(site, block),
    };
  }

  /** Without checksums only folders are numbered, and a folder is seldom the first inode of its table. */
  #runHeads(anchors: readonly Anchor[]): Anchor[] {
    const { evidence, site, inodeSize } = this;
    const { inodes } = evidence.findings;
    const heads = new Map<number, Anchor>();
    for (const { number, position } of anchors) {
      const inode = findingAt(inodes, site.offset + position);
      let back = 0;
      while (inodes.address[inode - back - 1] === site.offset + position - (back + 1) * inodeSize) back++;
      const head = { number: number - back, position: position - back * inodeSize };
      if (head.number > 1 && head.number % 8 === 1 && head.position % site.blockSize === 0)
        heads.set(head.number, head);
    }
    return [...heads.values()];
  }

  /** What a file or folder of one block is charged for. */
  #clusterBlocks(known: readonly Numbered[]): number {
    const { blockSize } = this.site;
    const charges = sample(known, INODES_TO_MEASURE)
      .map(({ inode }) => this.evidence.inode(inode))
      .filter((inode) => inode.mapsBlocks && inode.sectors > 0 && inode.xattrBlock === 0)
      .map((inode) => inode.allocatedBytes(blockSize) / blockSize);
    const smallest = Math.min(...charges.map((blocks) => blocks & -blocks));
    return Number.isInteger(smallest) && smallest > 0 && charges.length >= 2 ? smallest : 1;
  }

  /** The resize inode's doubly indirect block lists the reserved descriptor blocks, which follow those in use. */
  #descriptorCounts(known: readonly Numbered[]): Problem["descriptors"] {
    const { evidence, site, inodeSize } = this;
    const root = known.find(({ number, inode }) => number < RESIZE_INODE && !this.isLogged(inode));
    if (!root) return null;
    const resize = evidence.reader.bytes(evidence.address(root.inode) + (RESIZE_INODE - root.number) * inodeSize, 128);
    const list = evidence.block(site, u32(resize, 0x28 + 13 * 4));
    const blocks = Array.from({ length: site.blockSize / 4 }, (_, index) => u32(list, index * 4)).filter(Boolean);
    const first = Math.min(...blocks);
    if (u32(resize, 0x28 + 13 * 4) === 0 || Math.max(...blocks) - first + 1 !== blocks.length) return null;
    return { used: first - (site.blockSize === 1024 ? 2 : 1), reserved: blocks.length };
  }

  /** The transactions whose checksums name this volume, or, failing that, which log its inodes. */
  #transactions(isMember: (finding: number) => boolean): Transaction[] {
    const { evidence, site } = this;
    const seeds = [this.seed, this.superblock?.superblock.journalSeed, ...this.formerSeeds].filter(
      (seed) => seed != null,
    );
    const verdicts = site.journal.transactions.map(({ seed, blocks }) => {
      if (seed !== null && seeds.includes(seed)) return true;
      if (seed !== null && site.seeds.has(seed)) return false;
      const inodes = blocks.flatMap(({ address }) => evidence.inodesIn(address, address + site.blockSize));
      const numbered = inodes.filter((finding) => evidence.has(finding, "sized"));
      return numbered.length === 0 ? undefined : numbered.some(isMember);
    });
    const usual = mostCommon(verdicts.filter((verdict) => verdict !== undefined)) ?? false;
    return site.journal.transactions.filter((_, index) => verdicts[index] ?? verdicts[index - 1] ?? usual);
  }

  /** Its transactions. A journal that was removed or moved leaves old ones outside `ranges`, with numbers of their own. */
  #journal(members: Members, ranges: readonly Range[] | null): Journal {
    const all = this.#transactions((finding) => findingAt({ address: members.finding }, finding) >= 0);
    const blocks = new RangeSet(ranges ?? []);
    const inside = all.filter(({ headers }) => blocks.touches(headers[0]!));
    return new Journal(inside.length > 0 ? inside : all, this.site.blockSize);
  }

  /** The same volume each time, unless it has gained members. */
  finish(): Volume {
    if (this.#finished?.members.finding.length !== this.members.length) this.#finished = this.#volume();
    return this.#finished;
  }

  #volume(): Volume {
    const { evidence, site } = this;
    const members = this.members.sortedBy("finding");
    const activity = { start: Infinity, end: -Infinity };
    for (const finding of members.finding) {
      activity.start = Math.min(activity.start, evidence.findings.inodes.ctime[finding]!);
      activity.end = Math.max(activity.end, evidence.findings.inodes.ctime[finding]!);
    }
    const ranges = journalRanges(evidence, site, this.model);
    const journal = this.#journal(members, this.isConsistent ? ranges : null);
    // What a journal that is no longer the volume's has logged cannot be put in order with the rest.
    const place = members.place.map((found, member) =>
      found === Place.logged && !journal.blockAt(evidence.address(members.finding[member]!)) ? Place.stray : found,
    );
    const uuid = this.superblock?.superblock.uuid;
    const blockCounts = site.superblocks
      .flat()
      .map(({ superblock, geometry }) => (superblock.uuid === uuid ? geometry.blockCount : 0));
    const source = site.pins.length === 0 && this.superblock ? "superblock" : this.source;
    const measured = source === "assumed" ? "structures" : source;
    return {
      number: 0,
      recency: 0,
      reach: site.reach,
      room: evidence.bytesFrom(site.offset),
      offset: site.offset,
      blockSize: site.blockSize,
      inodeSize: this.inodeSize,
      seed: this.seed,
      checksummed:
        this.seed !== null || (!this.model && members.finding.some((finding) => evidence.has(finding, "checksum32"))),
      model: this.model,
      superblock: this.superblock,
      isConsistent: this.isConsistent,
      formerSeeds: this.formerSeeds,
      largestSize: Math.max(0, ...blockCounts) * site.blockSize,
      sources: { offset: source, blockSize: measured, inodeSize: measured },
      members: { ...members, place },
      journal,
      pending: pendingOf(evidence, journal, this.superblock, ranges),
      fastChanges: [],
      activity,
      isSplit: false,
      lacksContent: false,
    };
  }
}
