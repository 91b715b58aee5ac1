import { readBlockMap } from "../../format/ext/block-map.js";
import { findingsWhere } from "../../scan/findings.js";
import { sample } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import { addressOf, type Evidence, type Placement } from "../evidence.js";

const JOURNAL_MODE = 0o100600;
const MAX_CANDIDATES = 64;

/** The pieces of a journal, in the order of the log, as far as a surviving copy of its inode says. */
export class JournalFile {
  readonly #candidates: Range[][];

  constructor(
    evidence: Evidence,
    private readonly placement: Placement,
  ) {
    const { inodes } = evidence.findings;
    // Its number is not known yet, but mke2fs gives it this mode and no generation.
    const found = findingsWhere(
      inodes,
      (index) => inodes.mode[index] === JOURNAL_MODE && inodes.generation[index] === 0,
    );
    const isLargeEnough = (index: number): boolean => evidence.inode(index).size >= 1024 * placement.blockSize;
    const distinct = new Map(found.filter(isLargeEnough).map((index) => [inodes.firstBlock[index], index]));
    this.#candidates = sample([...distinct.values()], MAX_CANDIDATES).map((index) =>
      readBlockMap(evidence.inode(index), evidence.mapSource(placement)).extents.map(({ physical, length }) => ({
        start: addressOf(placement, physical),
        end: addressOf(placement, physical + length),
      })),
    );
  }

  /** For each inode that could be this journal's: the `count` blocks that follow an address, round the end if need be. */
  after(address: number, count: number): number[][] {
    const { blockSize } = this.placement;
    return this.#candidates.flatMap((pieces) => {
      let piece = pieces.findIndex(({ start, end }) => address >= start && address < end);
      const blocks: number[] = [];
      for (let at = address; piece >= 0 && blocks.length < count;) {
        at += blockSize;
        if (at >= pieces[piece]!.end) at = pieces[(piece = (piece + 1) % pieces.length)]!.start;
        // The first block is the journal's superblock.
        if (at !== pieces[0]!.start) blocks.push(at);
        else if (pieces.length === 1 && pieces[0]!.end - at <= blockSize) break;
      }
      return blocks.length === count ? [blocks] : [];
    });
  }
}
