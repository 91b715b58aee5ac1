import { isUniform, isZero } from "../../format/bytes.js";
import { extensionFor, HEAD_SIZE, startsFormat, TYPE_SAMPLE_SIZE, walkContent } from "../../format/content/detect.js";
import type { Walk } from "../../format/content/format.js";
import { DIRECT_POINTERS, listedPointers } from "../../format/ext/indirect.js";
import type { Image } from "../../image/image.js";
import type { Work } from "../../image/threads.js";
import { MIXED_FILL } from "../../scan/findings.js";
import { firstIndex } from "../../util/collections.js";
import { type Range, totalLength } from "../../util/ranges.js";
import { contentBytes, RunContent } from "../content/read.js";
import type { FormatCheck, Run } from "../entry.js";
import { isBitmap, isPadded, isXattrBlock, plainLength, usedBytes } from "./blocks.js";
import { type Carving, checkOf, type Found, type Piece, runsOfStretch, sliceRuns, type Stretch } from "./piece.js";
import { isLaterFile, mayBeShell } from "./shells.js";
import { changeOfKind, isWholeText, textStart } from "./text-edges.js";

/** The files that start between `start` and `end` of a stretch are wanted. They can go on past `end`. */
export interface Segment extends Range {
  stretch: Stretch;
  blockSize: number;
  /** What the scan saw to be quiet, in whole blocks of the stretch, as far as a file of the segment can reach. */
  quiet: (Range & { fill: number })[];
}

/** With nothing but padding to show its end, a longer run is more likely free space than a file. */
export const MAX_UNKNOWN_SIZE = 64 * 2 ** 20;
/** What a camera or an editor adds after the end of a format. */
const MAX_TRAILER = 8 * 2 ** 20;
/** Once walks that came to nothing have covered this many times the segment, the rest get only a short look. */
const WASTE_FACTOR = 4;
const SHORT_LOOK = 64 * 1024;
/** How many shells, one within another, are searched. */
const MAX_DEPTH = 4;

/** Data that is not yet part of any piece. It is cut if it began before `start`. */
interface OpenRun {
  start: number;
  check: FormatCheck;
  isCut: boolean;
}

/** The bytes of a file that starts somewhere in a stretch, in one of the ways that a driver lays a file out. */
interface Layout {
  runs: Run[];
  content: RunContent;
}

/** Finds files at block starts: by walking their formats, or else by the zeros that pad their last blocks. */
class SegmentCarver {
  readonly #runs: Run[];
  readonly #space: RunContent;
  readonly #blockSize: number;
  #waste = 0;

  constructor(
    private readonly image: Image,
    private readonly segment: Segment,
  ) {
    this.#runs = runsOfStretch(segment.stretch);
    this.#space = new RunContent(image, this.#runs, totalLength(segment.stretch));
    this.#blockSize = segment.blockSize;
  }

  #block(position: number): Uint8Array {
    return this.#space.bytes(position, this.#blockSize);
  }

  #plainAt(position: number, limit: number): number {
    return plainLength(this.#space.ahead(position, this.#blockSize).subarray(0, limit - position), this.#blockSize);
  }

  #roundUp(position: number): number {
    return Math.ceil(position / this.#blockSize) * this.#blockSize;
  }

  /** Where the next block that may hold something lies, past any hole in the image. */
  #skipHole(position: number): number {
    const [run] = sliceRuns(this.#runs, position, position + 1);
    const whole = this.#runs.find(({ offset, length }) => offset + length > position)!;
    const skipped = Math.min(this.image.nextData(run!.address) - run!.address, whole.offset + whole.length - position);
    return position + Math.max(this.#blockSize, skipped - (skipped % this.#blockSize));
  }

  async carve(): Promise<Carving<Piece>> {
    const { start, end } = this.segment;
    const before = start > 0 ? this.#block(start - this.#blockSize) : null;
    const found = await this.#search(start, end, before !== null && !isPadded(before) && !isUniform(before), 0);
    const pieces: Piece[] = [];
    for (const piece of found.pieces) {
      const head = contentBytes(this.image, piece.runs, Math.min(piece.size, TYPE_SAMPLE_SIZE));
      pieces.push({ ...piece, extension: await extensionFor(head) });
    }
    return { pieces, broken: found.broken };
  }

  /** The files that start between two positions. `depth` counts the shells around them. */
  async #search(start: number, end: number, isCut: boolean, depth: number): Promise<Carving<Found>> {
    const carving: Carving<Found> = { pieces: [], broken: [] };
    const { pieces, broken } = carving;
    const { quiet } = this.segment;
    const limit = Math.min(this.#space.size, end + MAX_UNKNOWN_SIZE);
    let run: OpenRun | null = isCut ? { start, check: "none", isCut } : null;
    let [zeros, nextQuiet] = [0, firstIndex(quiet.length, (index) => quiet[index]!.end > start)];
    for (let position = start; position < (run && run.start < end ? limit : end);) {
      const bound = run && run.start < end ? limit : end;
      while (quiet[nextQuiet] && quiet[nextQuiet]!.end <= position) nextQuiet++;
      const area = quiet[nextQuiet];
      if (area && area.start <= position && (run || area.fill !== MIXED_FILL)) {
        if (area.fill === 0) run = null;
        position = Math.min(area.end, bound);
        continue;
      }
      const plain = run ? this.#plainAt(position, bound) : 0;
      if (plain > 0) {
        position += plain;
        continue;
      }
      const block = this.#block(position);
      const isBlank = isZero(block);
      if (isBlank || (!run && (isUniform(block) || isBitmap(block) || isXattrBlock(block)))) {
        run = null;
        position = isBlank && ++zeros % 16 === 0 ? this.#skipHole(position) : position + this.#blockSize;
        continue;
      }
      const [endsFile, used] = isPadded(block) ? [true, usedBytes(block)] : [false, block.length];

      const isStart = startsFormat(block.subarray(0, HEAD_SIZE));
      if (isStart && depth > 0 && position >= end) break;
      const found: Found | FormatCheck = isStart ? await this.#walk(position, run !== null) : "none";
      if (position < end && (typeof found === "object" ? found.check : found) === "failed")
        broken.push(sliceRuns(this.#runs, position, position + 1)[0]!.address);
      if (typeof found === "object") {
        const filled = run &&
          !run.isCut &&
          position - run.start <= MAX_UNKNOWN_SIZE && { start: run.start, end: position };
        if (filled && isWholeText(this.#space, filled)) pieces.push(this.#between(filled.start, filled.end, "none"));
        if (position >= end) break;
        [run, position] = [null, await this.#addWalked(found, carving, depth)];
        continue;
      }
      run ??= { start: position, check: found, isCut: false };

      const skipping = position === run.start && !endsFile ? this.#aroundIndirectBlocks(position) : null;
      const whole = skipping && this.#untilPadding(position, skipping, 0, run.check);
      if (whole) {
        pieces.push(whole);
        [run, position] = [null, whole.end];
        continue;
      }
      position += this.#blockSize;
      if (!endsFile) continue;
      pieces.push(...this.#filesOf(run, position - this.#blockSize + used).filter((piece) => piece.start < end));
      run = null;
    }
    return carving;
  }

  /** Adds a file of a known format and, if it is a shell, what lies within it. Gives the position to go on from. */
  async #addWalked(outer: Found, { pieces, broken }: Carving<Found>, depth: number): Promise<number> {
    const [first, end] = [outer.start + this.#blockSize, Math.min(outer.end, this.segment.end)];
    const isSearched = first < end && depth < MAX_DEPTH && mayBeShell(this.#space, outer);
    const inner = isSearched ? await this.#search(first, end, true, depth + 1) : null;
    // Text that ends with the outer file can be its own last part.
    const isOther = (piece: Found): boolean => piece.end !== outer.end || piece.check === "passed";
    if (!inner?.pieces.some((piece) => isOther(piece) && isLaterFile(this.#space, piece))) {
      pieces.push(outer);
      return outer.end;
    }
    pieces.push({ ...outer, check: "failed", end: first });
    for (const piece of inner.pieces) pieces.push(piece);
    for (const address of inner.broken) broken.push(address);
    return inner.pieces.reduce((last, piece) => Math.max(last, piece.end), end);
  }

  /** What data that ends in padding can be: one file, or a file behind old data of another kind. */
  #filesOf({ start, check, isCut }: OpenRun, end: number): Found[] {
    if (isCut || end - start > MAX_UNKNOWN_SIZE) {
      const earliest = Math.max(start, this.#roundUp(end) - MAX_UNKNOWN_SIZE - this.#blockSize);
      const from = textStart(this.#space, { start: earliest, end }, this.#blockSize);
      return from < end && end - from <= MAX_UNKNOWN_SIZE ? [this.#between(from, end, "none")] : [];
    }
    const change = changeOfKind(this.#space, { start, end }, this.#blockSize);
    return [this.#between(start, end, check), ...(change === null ? [] : [this.#between(change, end, "none")])];
  }

  #between(start: number, end: number, check: FormatCheck): Found {
    return this.#piece(start, sliceRuns(this.#runs, start, end), end - start, check);
  }

  #piece(start: number, layout: readonly Run[], size: number, check: FormatCheck): Found {
    const runs = sliceRuns(layout, 0, size);
    const last = runs.at(-1)!;
    const holder = this.#runs.find(
      ({ address, length }) => last.address >= address && last.address < address + length,
    )!;
    const end = this.#roundUp(holder.offset + last.address - holder.address + last.length);
    return { start, end, size, runs, check };
  }

  #layout(runs: Run[]): Layout {
    const last = runs.at(-1);
    const size = last ? last.offset + last.length : 0;
    const isWasteful = this.#waste > WASTE_FACTOR * (this.segment.end - this.segment.start);
    return { runs, content: new RunContent(this.image, runs, isWasteful ? Math.min(size, SHORT_LOOK) : size) };
  }

  /** Old ext2 and ext3 drivers put each indirect block just before the data that it lists. It may since be zeros. */
  #aroundIndirectBlocks(start: number): Layout | null {
    const blockSize = this.#blockSize;
    const isIndirect = (position: number): boolean =>
      position < this.#space.size && (isZero(this.#block(position)) || listedPointers(this.#block(position)) !== null);
    let position = start + DIRECT_POINTERS * blockSize;
    if (!isIndirect(position) || isIndirect(position + blockSize) || position + blockSize >= this.#space.size)
      return null;
    if (isPadded(this.#block(position - blockSize))) return null;
    const runs = sliceRuns(this.#runs, start, position);
    const perBlock = blockSize / 4;
    for (let list = 0, offset = position - start; isIndirect(position); list++) {
      // The second list follows the doubly indirect block, and every so many lists another level begins.
      const beyondDouble = list - 1 - perBlock;
      position +=
        blockSize *
        (beyondDouble === 0 ? 3 : list === 1 || (beyondDouble > 0 && beyondDouble % perBlock === 0) ? 2 : 1);
      runs.push(...sliceRuns(this.#runs, position, position + perBlock * blockSize, offset));
      position += perBlock * blockSize;
      offset += perBlock * blockSize;
    }
    return this.#layout(runs);
  }

  /** The piece that ends in the first padded block at or after `from`, if one comes before anything else starts. */
  #untilPadding(start: number, layout: Layout, from: number, check: FormatCheck): Found | null {
    const limit = Math.min(layout.content.size, from + (from === 0 ? MAX_UNKNOWN_SIZE : MAX_TRAILER));
    let at = from - (from % this.#blockSize);
    for (; at < limit; at += this.#blockSize) {
      const block = layout.content.bytes(at, this.#blockSize);
      if (isZero(block) || (from === 0 && at > 0 && startsFormat(block.subarray(0, HEAD_SIZE)))) break;
      if (isPadded(block)) return this.#piece(start, layout.runs, Math.max(from, at + usedBytes(block)), check);
    }
    this.#waste += at - from;
    return null;
  }

  /** A piece if a whole file of a known format starts here. Otherwise what its checks said. */
  async #walk(start: number, isAmidData: boolean): Promise<Found | FormatCheck> {
    const layouts = [this.#aroundIndirectBlocks(start), this.#layout(sliceRuns(this.#runs, start, this.#space.size))];
    let best: Walk | null = null;
    for (const layout of layouts.filter((one) => one !== null)) {
      const walk = await walkContent(layout.content);
      best = walk ?? best;
      if (walk?.complete && walk.length > 0) {
        const check = checkOf(walk);
        const isPaddedEnd = isZero(layout.content.bytes(walk.length, this.#roundUp(walk.length) - walk.length));
        if (isPaddedEnd && (check === "passed" || layout === layouts[1]))
          return this.#piece(start, layout.runs, walk.length, check);
        // With other data on both sides, it is a thumbnail or a member of some file whose format is not known.
        const piece = isAmidData || check !== "passed" ? null : this.#untilPadding(start, layout, walk.length, check);
        if (piece) return piece;
        if (!isAmidData && walk.checksums === "passed") return this.#piece(start, layout.runs, walk.length, check);
      }
      this.#waste += walk?.length ?? 0;
    }
    return best ? "failed" : "none";
  }
}

async function carveSegments(image: Image, segments: readonly Segment[]): Promise<Carving<Piece>[]> {
  const results: Carving<Piece>[] = [];
  for (const segment of segments) results.push(await new SegmentCarver(image, segment).carve());
  return results;
}

export const CARVE: Work<readonly Segment[], Carving<Piece>[]> = { name: "carve", run: carveSegments };
