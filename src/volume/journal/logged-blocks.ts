import { u32 } from "../../format/bytes.js";
import { type Descriptor, isJournalSuperblock, tagChecksumHolds } from "../../format/ext/journal/blocks.js";
import { findingAt } from "../../scan/findings.js";
import { addressOf, type Evidence, type Placement } from "../evidence.js";
import { ALIKE, type Header, isHeaderOf, likeness } from "./headers.js";
import { JournalFile } from "./journal-file.js";

/** How far, in blocks, and how often to look for the next piece of a journal. */
const MAX_GAP = 64;
const MAX_SEARCHES = 4;

/** Finds the blocks that a descriptor's tags stand for. The journal's inode helps if it survives, but is not needed. */
export class TagPlacer {
  #file: JournalFile | undefined;

  constructor(
    private readonly evidence: Evidence,
    private readonly placement: Placement,
  ) {}

  /**
   * An address for each tag, or undefined where the copy is gone or cannot be told. `others` are the remaining
   * headers of the transaction.
   */
  place(header: Header, descriptor: Descriptor, others: readonly Header[]): (number | undefined)[] {
    const { blockSize } = this.placement;
    const count = descriptor.tags.length;
    const end = header.address + (count + 1) * blockSize;
    const forward = isHeaderOf(this.evidence, end, header.sequence)
      ? { blocks: descriptor.tags.map((_, index) => header.address + (index + 1) * blockSize), stop: end }
      : (this.#followFile(header, count) ?? this.#walk(header.address, blockSize, count));
    const isWhole = forward.blocks.length === count && isHeaderOf(this.evidence, forward.stop, header.sequence);
    // The journal wrapped, or its file is in pieces: the rest lies just before another header of the transaction.
    const backward = isWhole ? [] : others.map(({ address }) => this.#walk(address, -blockSize, count));

    if (descriptor.format.checksumBits > 0) {
      let previous = header.address;
      let searches = isWhole ? 0 : MAX_SEARCHES;
      return descriptor.tags.map((tag, index) => {
        const holds = (address: number | undefined): boolean =>
          address !== undefined && tagChecksumHolds(descriptor, tag, header.sequence, this.#read(address));
        const expected = [
          forward.blocks[index],
          previous + blockSize,
          ...backward.map(({ blocks }) => blocks[count - 1 - index]),
        ];
        // A small journal is in several pieces, with a bitmap or a table between them.
        const found =
          expected.find(holds) ??
          (searches-- > 0 ? this.#walk(previous, blockSize, MAX_GAP).blocks.find(holds) : undefined);
        previous = found ?? previous + blockSize;
        return found;
      });
    }
    if (isWhole) return this.#upToHeader(forward.blocks);
    const wrapped = backward.find(({ stop }) => this.#isJournalSuperblock(stop));
    if (wrapped) return [...forward.blocks.slice(0, count - wrapped.blocks.length), ...wrapped.blocks.toReversed()];
    return this.#placeByLikeness(descriptor, forward.blocks, backward);
  }

  /** A copy never starts as a header does, so from one on the blocks are some other transaction's. */
  #upToHeader(blocks: number[]): number[] {
    const header = blocks.findIndex((address) => findingAt(this.evidence.findings.journalBlocks, address) >= 0);
    return header < 0 ? blocks : blocks.slice(0, header);
  }

  /** Trusts the blocks after the descriptor up to the last that resembles its home, and the same from the other end. */
  #placeByLikeness(
    descriptor: Descriptor,
    forward: number[],
    backward: { blocks: number[] }[],
  ): (number | undefined)[] {
    const count = descriptor.tags.length;
    const score = (address: number | undefined, index: number): number =>
      address === undefined
        ? 0
        : likeness(this.#read(address), this.evidence.block(this.placement, descriptor.tags[index]!.home));
    const placed = new Array<number | undefined>(count).fill(undefined);
    let firstBehind = count;
    for (const { blocks } of backward) {
      const behind = (index: number): number | undefined => blocks[count - 1 - index];
      const first = placed.findIndex(
        (_, index) => score(behind(index), index) > Math.max(ALIKE, score(forward[index], index)),
      );
      if (first < 0 || first >= firstBehind) continue;
      firstBehind = first;
      for (let index = first; index < count; index++) placed[index] = behind(index);
    }
    const lastAhead = forward.findLastIndex((address, index) => index < firstBehind && score(address, index) >= ALIKE);
    for (let index = 0; index <= lastAhead; index++) placed[index] = forward[index];
    return placed;
  }

  #followFile(header: Header, count: number): { blocks: number[]; stop: number } | undefined {
    this.#file ??= new JournalFile(this.evidence, this.placement);
    const path = this.#file
      .after(header.address, count + 1)
      .find((blocks) => isHeaderOf(this.evidence, blocks.at(-1)!, header.sequence));
    return path && { blocks: path.slice(0, -1), stop: path.at(-1)! };
  }

  /** Up to `count` blocks of the log on one side of a header, and the address at which the walk stopped. */
  #walk(from: number, step: number, count: number): { blocks: number[]; stop: number } {
    const { journalBlocks } = this.evidence.findings;
    const blocks: number[] = [];
    let address = from + step;
    for (; findingAt(journalBlocks, address) < 0; address += step) {
      if (this.#isIndirectBlock(address)) continue;
      if (blocks.length === count) break;
      blocks.push(address);
    }
    return { blocks, stop: address };
  }

  /** An ext3 journal has its own indirect blocks in its midst, each just before the first block that it lists. */
  #isIndirectBlock(address: number): boolean {
    const first = u32(this.evidence.reader.bytes(address, 4), 0);
    return first !== 0 && addressOf(this.placement, first - 1) === address;
  }

  #isJournalSuperblock(address: number): boolean {
    const { journalBlocks } = this.evidence.findings;
    return isJournalSuperblock(journalBlocks.type[findingAt(journalBlocks, address)]);
  }

  #read(address: number): Buffer {
    return this.evidence.reader.bytes(address, this.placement.blockSize);
  }
}
