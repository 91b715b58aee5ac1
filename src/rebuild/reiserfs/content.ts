import { maxBy } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import type { Run } from "../entry.js";
import type { Life } from "./lives.js";
import type { Objects, Piece, StatCopy } from "./objects.js";

/** Where the bytes of one state of a file lie. */
export interface Content {
  runs: Run[];
  /** The runs that lie in blocks of their own, which something else may have taken since. */
  inBlocks: Run[];
  /** The parts of the file for which no item is left. */
  gaps: Range[];
  /** An item is from a leaf that cannot be dated against the stat item's. */
  isUndated: boolean;
}

const UNDATED = 0;

/**
 * How well an item suits a stat item, or null if it does not. A change to the content logs the stat item too, so any
 * copy from before the next change will do if none was logged up to the state itself.
 */
function ranking({ object }: Life, state: StatCopy): (piece: Piece) => number | null {
  const { standing, written } = state.leaf;
  const later = object.stats.slice(object.stats.indexOf(state) + 1);
  const isChange = ({ stat }: StatCopy): boolean =>
    stat.generation !== state.stat.generation ||
    stat.size !== state.stat.size ||
    stat.mtime.seconds !== state.stat.mtime.seconds;
  const until = later.find(isChange)?.leaf.written ?? Infinity;
  return ({ leaf }) => {
    if (standing === "live")
      return leaf.standing === "live"
        ? Infinity
        : leaf.standing === "logged"
          ? UNDATED - 1 / (2 + leaf.written)
          : UNDATED - 1;
    if (leaf === state.leaf) return Infinity;
    if (leaf.written >= until && leaf.standing !== "loose") return null;
    if (standing === "loose" || leaf.standing === "loose") return UNDATED - Math.abs(leaf.written - written);
    return leaf.written <= written ? 2 ** 33 + leaf.written : 2 ** 32 - leaf.written;
  };
}

/** Under data=journal, and before a replay, the journal has the blocks themselves. */
function splitAtCopies({ volume }: Objects, state: StatCopy, run: Run): (Run & { isLogged?: true })[] {
  const { journal, blockSize, offset } = volume;
  const parts: (Run & { isLogged?: true })[] = [];
  let plain = 0;
  const addPlain = (end: number): void => {
    if (end > plain) parts.push({ offset: run.offset + plain, length: end - plain, address: run.address + plain });
  };
  for (let at = 0; at < run.length; at += blockSize) {
    const copy = journal
      .copiesOf((run.address + at - offset) / blockSize)
      .findLast((one) =>
        state.leaf.standing === "live" ? journal.isPending(one) : one.sequence === state.leaf.written,
      );
    if (!copy) continue;
    addPlain(at);
    parts.push({
      offset: run.offset + at,
      length: Math.min(blockSize, run.length - at),
      address: copy.address,
      isLogged: true,
    });
    plain = at + blockSize;
  }
  addPlain(run.length);
  return parts;
}

function append(runs: Run[], { offset, length, address }: Run): void {
  const last = runs.at(-1);
  if (last && last.offset + last.length === offset && last.address + last.length === address) last.length += length;
  else runs.push({ offset, length, address });
}

/** The items of a file can be spread over many leaves, of which each has had many copies. */
export function contentOf(objects: Objects, life: Life, state: StatCopy): Content {
  const content: Content = { runs: [], inBlocks: [], gaps: [], isUndated: false };
  const size = life.type === "file" || life.type === "symlink" ? state.stat.size : 0;
  // In a whole tree, what a live file has no item for is a hole.
  const isWhole = state.leaf.standing === "live" && !objects.isInGap(life.object);
  const rankOf = ranking(life, state);
  const waiting = life.object.pieces
    .map((piece) => ({ piece, rank: rankOf(piece) }))
    .filter(({ rank }) => (isWhole ? rank === Infinity : rank !== null))
    .sort((a, b) => b.piece.start - a.piece.start);
  let covering: typeof waiting = [];
  for (let position = 0; position < size;) {
    while (waiting.length > 0 && waiting.at(-1)!.piece.start <= position) covering.push(waiting.pop()!);
    covering = covering.filter(({ piece }) => piece.end > position);
    const best = maxBy(covering, ({ rank }) => rank!);
    const end = Math.min(size, best ? best.piece.end : (waiting.at(-1)?.piece.start ?? size));
    if (!best) {
      if (!isWhole) content.gaps.push({ start: position, end });
    } else if (best.piece.isDirect) {
      append(content.runs, {
        offset: position,
        length: end - position,
        address: best.piece.address + position - best.piece.start,
      });
    } else {
      for (const blocks of objects.blocksOf(best.piece)) {
        const offset = Math.max(position, blocks.offset);
        const length = Math.min(end, blocks.offset + blocks.end - blocks.start) - offset;
        for (const part of splitAtCopies(objects, state, {
          offset,
          length,
          address: blocks.start + offset - blocks.offset,
        })) {
          append(content.runs, part);
          if (!part.isLogged) append(content.inBlocks, part);
        }
      }
    }
    if (best && best.rank! <= UNDATED) content.isUndated = true;
    position = end;
  }
  return content;
}
