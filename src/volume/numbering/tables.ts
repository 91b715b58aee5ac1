import { hasExtentMagic } from "../../format/ext/extent.js";
import { FIRST_USER_INODE } from "../../format/ext/inode.js";
import { findingAt } from "../../scan/findings.js";
import { firstIndex, groupBy, maxBy, sample } from "../../util/collections.js";
import { Budget } from "../../util/limits.js";
import type { Candidate, Numbered } from "../candidate.js";
import { baseOf } from "../geometry/problem.js";
import {
  agreement,
  CONVINCING,
  type DirectoryNumbers,
  directoryNumbers,
  ENOUGH_VOTES,
  nameVotes,
} from "./directory-numbers.js";

/** Inodes that lie in the order of their numbers. `position` counts bytes from the volume's start. */
interface TablePart {
  position: number;
  first: number;
  count: number;
}

const NAMES_TO_TEST = 64;
/** In blocks: more than any group's header. */
const MAX_SHIFT = 1100;
const MAX_LOOSE_TABLES = 4096;

/** Turns places into inode numbers, where checksums cannot. */
export class Tables {
  readonly #parts: TablePart[] = [];
  readonly #candidate: Candidate;
  #directoryNumbers: DirectoryNumbers | undefined;
  /** True pins each number a run of their own. Forged ones could all walk the same. */
  readonly #steps: Budget;

  /** Every pin must be this volume's. They correct the model where it is wrong, as it is after a resize. */
  constructor(candidate: Candidate, pins: readonly Numbered[]) {
    this.#candidate = candidate;
    this.#steps = new Budget(4 * candidate.evidence.taken.length);
    const { model, inodeSize } = candidate;
    const anchors = pins.map((pin) => candidate.anchorOf(pin));
    if (!model) {
      for (const stretch of groupBy(anchors, (anchor) => baseOf(anchor, inodeSize)).values()) this.#addStretch(stretch);
      this.#sort();
      return;
    }
    const { inodesPerGroup, blockSize } = model.geometry;
    const pinned = groupBy(anchors, ({ number }) => model.groupOf(number));
    const reach = Math.max(
      Math.min(candidate.evidence.bytesFrom(candidate.site.offset), candidate.site.reach.end - candidate.site.offset),
      ...anchors.slice(-1).map((one) => one.position),
    );
    const groups = Math.min(
      model.groups,
      Math.ceil((4 * reach) / (model.geometry.blocksPerGroup * blockSize)) + model.geometry.flexSize,
    );
    // A resize puts later tables where mke2fs would not have, and leaves a geometry that no mkfs run gives.
    const isDescribed = model.options.described !== undefined;
    const isProven =
      !candidate.superblock &&
      (isDescribed || model.sources.size !== "assumed") &&
      anchors.every((one) => model.explains(one));
    const loose = candidate.superblock ? [] : candidate.unclaimed();
    const guessed = groupBy(loose, (inode) => model.groupOf(model.numberAt(candidate.positionOf(inode))));
    const doubted: number[] = [];
    for (let group = 0; group < groups; group++) {
      const first = group * inodesPerGroup + 1;
      const own = pinned.get(group) ?? [];
      const anchor = own.find((one) => model.explains(one)) ?? own[0];
      const position = anchor ? anchor.position - (anchor.number - first) * inodeSize : model.positionOf(first);
      const part = { position, first, count: inodesPerGroup };
      const isTrusted = isProven ? !Number.isNaN(position) : anchor || candidate.superblock?.descriptor(group);
      const isGuess = !anchor && !candidate.superblock && !(isDescribed && isProven);
      const kept =
        isTrusted || this.#survivesCheck(part)
          ? isGuess
            ? this.#correct(part, guessed.get(group) ?? [])
            : part
          : null;
      if (kept) this.#parts.push(kept);
      else doubted.push(first);
    }
    // With a size that is only guessed, the folders can list inodes of groups that the model lacks.
    const mayBeLonger = !candidate.superblock && !isProven && groups === model.groups;
    for (let first = groups * inodesPerGroup + 1; mayBeLonger && this.#listed.has(first); first += inodesPerGroup)
      doubted.push(first);
    this.#sort();
    this.#placeLooseTables(doubted, inodesPerGroup);
  }

  /** The number of the inode at a position, or 0. */
  numberAt(position: number): number {
    const parts = this.#parts;
    const part = parts[firstIndex(parts.length, (index) => parts[index]!.position > position) - 1];
    const index = part ? (position - part.position) / this.#candidate.inodeSize : NaN;
    return Number.isInteger(index) && index < part!.count ? part!.first + index : 0;
  }

  /**
   * A table that was guessed too long runs into content, where stray bytes pass for an inode now and then. Tables are
   * filled from the first slot, so a true inode has a neighbour, or at least a name or an extent tree.
   */
  isStray(inode: number, number: number): boolean {
    const { evidence, inodeSize, superblock, model } = this.#candidate;
    if (superblock || !model || number <= FIRST_USER_INODE || number % model.geometry.inodesPerGroup === 1)
      return false;
    const address = evidence.address(inode);
    const hasNeighbour = [-inodeSize, inodeSize].some(
      (step) => findingAt(evidence.findings.inodes, address + step) >= 0,
    );
    return (
      !hasNeighbour &&
      !this.#candidate.isLogged(inode) &&
      !hasExtentMagic(evidence.inode(inode).map) &&
      !this.#listed.has(number)
    );
  }

  #sort(): void {
    this.#parts.sort((a, b) => a.position - b.position);
  }

  get #listed(): DirectoryNumbers {
    const { evidence, site, seed } = this.#candidate;
    return (this.#directoryNumbers ??= directoryNumbers(evidence, site, seed !== null));
  }

  /** With no geometry, a pin still numbers the unbroken run of inodes around it. */
  #addStretch(anchors: readonly { number: number; position: number }[]): void {
    const { evidence, site, inodeSize } = this.#candidate;
    const low = maxBy(anchors, ({ number }) => -number)!;
    const isUsed = (number: number): boolean => {
      const address = site.offset + low.position + (number - low.number) * inodeSize;
      return this.#steps.take() && findingAt(evidence.findings.inodes, address) >= 0;
    };
    let [first, last] = [low.number, maxBy(anchors, ({ number }) => number)!.number];
    while (first > 1 && (first <= 11 || isUsed(first - 1))) first--;
    while (last < 11 || isUsed(last + 1)) last++;
    this.#parts.push({ position: low.position - (low.number - first) * inodeSize, first, count: last - first + 1 });
  }

  #agreement(inodes: readonly number[], part: Omit<TablePart, "count">): number {
    const { evidence, site, inodeSize } = this.#candidate;
    const numberOf = (inode: number): number =>
      part.first + (evidence.address(inode) - site.offset - part.position) / inodeSize;
    return agreement(evidence, this.#listed, inodes, inodeSize, numberOf);
  }

  /** A table that no pin vouches for is where the model says, unless the directories say otherwise. */
  #survivesCheck(part: TablePart): boolean {
    const { evidence, site, inodeSize } = this.#candidate;
    if (Number.isNaN(part.position)) return false;
    const start = site.offset + part.position;
    const inodes = evidence.inodesIn(start, start + part.count * inodeSize).filter((inode) => !evidence.taken[inode]);
    const isListed = (): boolean => [0, 1, 2, 3].some((index) => this.#listed.has(part.first + index));
    if (inodes.length === 0) return !isListed();
    // The kernel fills a table from its first slot.
    const startsRun =
      evidence.address(inodes[0]!) === start && evidence.findings.inodes.address[inodes[0]! - 1] !== start - inodeSize;
    return startsRun || !isListed() || this.#agreement(inodes, part) >= 0;
  }

  /** A table that is guessed a few blocks off would give each file another's name. The files' contents show it. */
  #correct(part: TablePart, inodes: readonly number[]): TablePart | null {
    const { evidence, site, inodeSize } = this.#candidate;
    const tested = sample(inodes, NAMES_TO_TEST);
    const votesAt = (position: number): number =>
      nameVotes(
        evidence,
        site,
        this.#listed,
        tested,
        (inode) => part.first + (this.#candidate.positionOf(inode) - position) / inodeSize,
      );
    if (inodes.length === 0 || votesAt(part.position) >= 0) return part;
    const blocks = Math.min(MAX_SHIFT, (part.count * inodeSize) / site.blockSize);
    const positions = Array.from({ length: 2 * blocks }, (_, step) => part.position + (step - blocks) * site.blockSize);
    const position = maxBy(positions, votesAt)!;
    return votesAt(position) >= 2 * ENOUGH_VOTES
      ? { ...part, position }
      : votesAt(part.position) > -ENOUGH_VOTES
        ? part
        : null;
  }

  /** Matches runs of inodes outside every table with the groups whose listed numbers they fit. */
  #placeLooseTables(firsts: readonly number[], count: number): void {
    const { evidence, site, inodeSize } = this.#candidate;
    if (firsts.length === 0) return;
    const { inodes } = evidence.findings;
    const { address } = inodes;
    const isLoose = (inode: number): boolean => this.numberAt(address[inode]! - site.offset) === 0;
    const starts = this.#candidate.runStarts().filter(isLoose).slice(0, MAX_LOOSE_TABLES);
    for (const first of firsts.slice(0, MAX_LOOSE_TABLES)) {
      // A table that follows a full one with no gap starts no run.
      const before = this.#parts.find((part) => part.first + part.count === first);
      const next = findingAt(inodes, site.offset + (before?.position ?? NaN) + count * inodeSize);
      const fitting = (next < 0 || starts.includes(next) ? starts : [...starts, next]).filter((start) => {
        const part = { position: address[start]! - site.offset, first };
        if (part.position < (first - 1) * inodeSize || this.numberAt(part.position) !== 0) return false;
        return (
          this.#agreement(evidence.inodesIn(address[start]!, address[start]! + count * inodeSize), part) > CONVINCING
        );
      });
      if (fitting.length !== 1) continue;
      this.#parts.push({ position: address[fitting[0]!]! - site.offset, first, count });
      this.#sort();
    }
  }
}
