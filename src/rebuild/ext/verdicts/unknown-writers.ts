import { firstDataBlock } from "../../../format/ext/geometry.js";
import { FIRST_SEQUENCE } from "../../../volume/evidence.js";
import { endOf } from "../../../volume/volume.js";
import { History, type State } from "../history/history.js";

/** What a volume shows of files that came and went, and left no record of where they lay. */
export class UnknownWriters {
  /** When the last deleted file was made whose blocks no copy of its inode shows. */
  readonly #lastUnmapped: number = -Infinity;
  /** When the last file was made that the journal does not show at all. Others may have had its number in between. */
  readonly #lastUnlogged: number = -Infinity;

  constructor(private readonly history: History) {
    const { lives, volume } = history;
    const { timeline } = lives;
    const first = volume.journal.unbrokenSince();
    // The first transaction commits what was made before it.
    const remembered = !first ? Infinity : first.sequence <= FIRST_SEQUENCE ? -Infinity : timeline.timeOf(first);
    const oldest = volume.journal.transactions[0];
    const loggedFrom = oldest ? timeline.timeOf(oldest) : Infinity;
    for (const life of lives.all) {
      const isUnmapped = life.shown < 0 && !history.inferredStates.has(life);
      if (life.type !== "file" || (!isUnmapped && timeline.ctimeOf(life.copies.at(-1)!) < loggedFrom)) continue;
      const isLogged = life.copies.some((copy) => timeline.transactionOf(copy) || timeline.isFast(copy));
      if (isLogged && !isUnmapped) continue;
      const born = lives.createdAt(life) ?? lives.deletedAt(life) ?? timeline.ctimeOf(life.copies[0]!);
      if (!isLogged) this.#lastUnlogged = Math.max(this.#lastUnlogged, born);
      // One that was made and deleted within the journal's memory never had blocks, or a commit would have logged them.
      if (isUnmapped && !(isLogged && born >= remembered)) this.#lastUnmapped = Math.max(this.#lastUnmapped, born);
    }
  }

  /** Whether one of them may have written after a state of the same volume. */
  cameAfter({ life, copy, heldAt }: State): boolean {
    if (this.#lastUnmapped > heldAt) return true;
    const { lives } = this.history;
    const next = lives.nextCopy(copy);
    const isEndLogged = next !== undefined && lives.timeline.transactionOf(next) !== undefined;
    return this.#lastUnlogged > heldAt && !isEndLogged && !lives.timeline.isInTable(life.shown);
  }

  /** Whether one of them may have written in a range of the image. A group that was never initialised was never used. */
  mayHaveWritten(start: number, end: number): boolean {
    const { volume } = this.history;
    [start, end] = [Math.max(start, volume.offset), Math.min(end, endOf(volume))];
    if (this.#lastUnmapped === -Infinity || start >= end) return false;
    const copy = volume.superblock;
    if (!volume.isConsistent || !copy!.superblock.lazyGroups || !copy!.superblock.isUnmounted) return true;
    const groupAt = (address: number): number =>
      Math.floor(
        ((address - volume.offset) / volume.blockSize - firstDataBlock(copy!.geometry)) / copy!.geometry.blocksPerGroup,
      );
    for (let group = groupAt(start); group <= groupAt(end - 1); group++)
      if (!copy!.descriptor(group)?.blocksUninitialised) return true;
    return false;
  }
}
