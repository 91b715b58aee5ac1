import { maxBy } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import type { Run } from "../entry.js";
import { BoundedAssembly, STEPS_PER_POINTER, STEPS_PER_RUN } from "./bounded-assembly.js";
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
  /** Its map is too large to follow, so all of it is a gap. */
  isRefused: boolean;
  /** The work that it took. */
  steps: number;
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
  const isLive = state.leaf.standing === "live";
  let plain = 0;
  const addPlain = (end: number): void => {
    if (end > plain) parts.push({ offset: run.offset + plain, length: end - plain, address: run.address + plain });
  };
  for (let at = -((run.address - offset) % blockSize); at < run.length; at += blockSize) {
    const home = (run.address + at - offset) / blockSize;
    const copy = isLive ? journal.copiesOf(home).at(-1) : journal.copyIn(state.leaf.written, home);
    if (!copy || (isLive && !journal.isPending(copy))) continue;
    const from = Math.max(0, at);
    addPlain(from);
    parts.push({
      offset: run.offset + from,
      length: Math.min(at + blockSize, run.length) - from,
      address: copy.address + from - at,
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

interface Ranked {
  piece: Piece;
  rank: number;
}

function emptyContent(): Content {
  return { runs: [], inBlocks: [], gaps: [], isUndated: false, isRefused: false, steps: 0 };
}

function sizeOf({ type }: Life, { stat }: StatCopy): number {
  return type === "file" || type === "symlink" ? stat.size : 0;
}

/** The items that follow a stat item in its leaf, if they are the whole file. Nothing suits it better. */
function ownPieces(life: Life, state: StatCopy): Piece[] | null {
  const own: Piece[] = [];
  for (let end = 0; end < sizeOf(life, state);) {
    const piece = life.object.pieces[state.firstPiece + own.length];
    if (piece?.leaf !== state.leaf || piece.start !== end) return null;
    own.push(piece);
    end = piece.end;
  }
  return own;
}

function rankedPieces(objects: Objects, life: Life, state: StatCopy): Ranked[] {
  const isWhole = state.leaf.standing === "live" && !objects.isInGap(life.object);
  const rankOf = ranking(life, state);
  const ranked: Ranked[] = [];
  for (const piece of life.object.pieces) {
    if (isWhole && piece.leaf.standing !== "live") break;
    const rank = rankOf(piece);
    if (rank !== null) ranked.push({ piece, rank });
  }
  return ranked;
}

function addPiece(objects: Objects, state: StatCopy, piece: Piece, { start, end }: Range, content: Content): void {
  if (piece.isDirect) {
    append(content.runs, { offset: start, length: end - start, address: piece.address + start - piece.start });
    return;
  }
  for (const blocks of objects.blocksOf(piece)) {
    const offset = Math.max(start, blocks.offset);
    const length = Math.min(end, blocks.offset + blocks.end - blocks.start) - offset;
    if (length <= 0) continue;
    for (const part of splitAtCopies(objects, state, {
      offset,
      length,
      address: blocks.start + offset - blocks.offset,
    })) {
      append(content.runs, part);
      if (part.isLogged) content.steps += STEPS_PER_RUN;
      else append(content.inBlocks, part);
    }
  }
}

/** The items of a file can be spread over many leaves, of which each has had many copies. Stops after `limit` steps. */
function assemble(objects: Objects, life: Life, state: StatCopy, limit: number): Content {
  const content = emptyContent();
  const size = sizeOf(life, state);
  const own = ownPieces(life, state);
  content.steps = own?.length ?? life.object.pieces.length + life.object.stats.length;
  if (content.steps > limit) return content;
  const waiting = own?.map((piece) => ({ piece, rank: Infinity })) ?? rankedPieces(objects, life, state);
  waiting.sort((a, b) => b.piece.start - a.piece.start);
  let covering: Ranked[] = [];
  for (let start = 0, end; start < size; start = end) {
    while (waiting.length > 0 && waiting.at(-1)!.piece.start <= start) covering.push(waiting.pop()!);
    covering = covering.filter(({ piece }) => piece.end > start);
    const best = maxBy(covering, ({ rank }) => rank);
    end = Math.min(size, best ? best.piece.end : (waiting.at(-1)?.piece.start ?? size));
    if (!best) {
      // Even a hole has an item, with zeros for pointers.
      content.gaps.push({ start, end });
      continue;
    }
    const { piece, rank } = best;
    if (!objects.mayFollow(life.object, piece)) return { ...content, isRefused: true };
    const pointers = (piece.end - piece.start) / objects.volume.blockSize;
    content.steps += covering.length + STEPS_PER_RUN * Math.max(1, piece.runs) + STEPS_PER_POINTER * pointers;
    if (content.steps > limit) break;
    addPiece(objects, state, piece, { start, end }, content);
    if (rank <= UNDATED) content.isUndated = true;
  }
  return content;
}

/** Puts together the states of one volume's files. */
export class Contents {
  readonly #assembly: BoundedAssembly;

  constructor(readonly objects: Objects) {
    this.#assembly = new BoundedAssembly(objects.volume);
  }

  of(life: Life, state: StatCopy): Content {
    const size = sizeOf(life, state);
    const kind = state === life.shown ? "last" : "earlier";
    // The kernel makes no link that is longer than one item.
    const content =
      life.type === "symlink" && size > this.objects.volume.blockSize
        ? null
        : this.#assembly.spend(life.object, state, kind, (limit) => assemble(this.objects, life, state, limit));
    if (content && !content.isRefused) return content;
    return { ...emptyContent(), gaps: [{ start: 0, end: size }], isRefused: true, steps: content?.steps ?? 0 };
  }
}
