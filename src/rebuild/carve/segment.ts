import { isUniform, isZero, u32 } from "../../format/bytes.js";
import {
  extensionFor,
  hasClue,
  HEAD_SIZE,
  startsFormat,
  TYPE_SAMPLE_SIZE,
  walkContent,
} from "../../format/content/detect.js";
import type { Walk } from "../../format/content/format.js";
import { isText } from "../../format/content/text.js";
import { DIRECT_POINTERS, listedPointers } from "../../format/ext/indirect.js";
import type { Image } from "../../image/image.js";
import type { Work } from "../../image/threads.js";
import { MIXED_FILL } from "../../scan/findings.js";
import { type Range, totalLength } from "../../util/ranges.js";
import { contentBytes, RunContent } from "../content/read.js";
import type { FormatCheck, Run } from "../entry.js";
import { checkOf, type Piece, runsOfStretch, sliceRuns, type Stretch } from "./piece.js";

/** The files that start between `start` and `end` of a stretch are wanted. They can go on past `end`. */
export interface Segment extends Range {
  stretch: Stretch;
  blockSize: number;
  /** What the scan saw to be quiet, in whole blocks of the stretch, as far as a file of the segment can reach. */
  quiet: (Range & { fill: number })[];
}

/** Random data ends a block with this many zeros once in 64 GiB. */
const LEAST_PADDING = 3;
/** With nothing but padding to show its end, a longer run is more likely free space than a file. */
export const MAX_UNKNOWN_SIZE = 64 * 2 ** 20;
/** What a camera or an editor adds after the end of a format. */
const MAX_TRAILER = 8 * 2 ** 20;
/** Once walks that came to nothing have covered this many times the segment, the rest get only a short look. */
const WASTE_FACTOR = 4;
const SHORT_LOOK = 64 * 1024;

const isPadded = (block: Uint8Array): boolean => isZero(block, block.length - LEAST_PADDING);
const usedBytes = (block: Uint8Array): number => block.findLastIndex((byte) => byte !== 0) + 1;
/** A bitmap is runs of ones and zeros, with a few other bytes where a run starts or ends. */
const isBitmap = (block: Uint8Array): boolean =>
  u32(block, 0) === 0xffffffff && block.filter((byte) => byte !== 0 && byte !== 0xff).length < block.length / 8;

/** How many of the bytes are blocks from the middle of some file: none starts a format or ends a file. */
function plainLength(bytes: Uint8Array, blockSize: number): number {
  let at = 0;
  for (; at + blockSize <= bytes.length; at += blockSize) {
    if (isZero(bytes, at + blockSize - LEAST_PADDING, at + blockSize)) break;
    if (hasClue(bytes, at) && startsFormat(bytes.subarray(at, at + HEAD_SIZE))) break;
  }
  return at;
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

  async carve(): Promise<Piece[]> {
    const pieces: Piece[] = [];
    const { start, end, quiet } = this.segment;
    const limit = Math.min(this.#space.size, end + MAX_UNKNOWN_SIZE);
    /** Where the data began that is not yet part of any piece. */
    let run: { start: number; check: FormatCheck; isCut: boolean } | null = null;
    if (
      start > 0 &&
      !isPadded(this.#block(start - this.#blockSize)) &&
      !isUniform(this.#block(start - this.#blockSize))
    ) {
      run = { start, check: "none", isCut: true };
    }
    let [zeros, nextQuiet] = [0, 0];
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
      if (isBlank || (!run && (isUniform(block) || isBitmap(block)))) {
        run = null;
        position = isBlank && ++zeros % 16 === 0 ? this.#skipHole(position) : position + this.#blockSize;
        continue;
      }
      const [endsFile, used] = isPadded(block) ? [true, usedBytes(block)] : [false, block.length];

      const found: Piece | FormatCheck = startsFormat(block.subarray(0, HEAD_SIZE))
        ? await this.#walk(position, run !== null)
        : "none";
      if (typeof found === "object") {
        if (position >= end) break;
        pieces.push(found);
        [run, position] = [null, found.end];
        continue;
      }
      run ??= { start: position, check: found, isCut: false };

      const skipping = position === run.start && !endsFile ? this.#aroundIndirectBlocks(position) : null;
      const whole = skipping && (await this.#untilPadding(position, skipping, 0, run.check));
      if (whole) {
        pieces.push(whole);
        [run, position] = [null, whole.end];
        continue;
      }
      position += this.#blockSize;
      if (!endsFile) continue;
      // Text after other data is a file of its own only where the other data is too long to be one.
      const isTooLong = run.isCut || position - run.start > MAX_UNKNOWN_SIZE;
      const from = isTooLong ? this.#textStart(run.start, position, used) : run.start;
      const size = position - this.#blockSize + used - from;
      if (size > 0 && from < end && size <= MAX_UNKNOWN_SIZE) {
        pieces.push(
          await this.#piece(from, sliceRuns(this.#runs, from, from + size), size, isTooLong ? "none" : run.check),
        );
      }
      run = null;
    }
    return pieces;
  }

  /** Where the text begins that goes on up to `end`. The last block has `used` bytes. */
  #textStart(earliest: number, end: number, used: number): number {
    let start = end;
    for (; start > earliest && end - start <= MAX_UNKNOWN_SIZE + this.#blockSize; start -= this.#blockSize) {
      const [from, length] = [start - this.#blockSize, start === end ? Math.min(used, HEAD_SIZE) : HEAD_SIZE];
      if (!isText(contentBytes(this.image, sliceRuns(this.#runs, from, from + length), length))) break;
    }
    return start;
  }

  async #piece(start: number, layout: readonly Run[], size: number, check: FormatCheck): Promise<Piece> {
    const runs = sliceRuns(layout, 0, size);
    const last = runs.at(-1)!;
    const holder = this.#runs.find(
      ({ address, length }) => last.address >= address && last.address < address + length,
    )!;
    const end = this.#roundUp(holder.offset + last.address - holder.address + last.length);
    const extension = await extensionFor(contentBytes(this.image, runs, Math.min(size, TYPE_SAMPLE_SIZE)));
    return { start, end, size, runs, check, extension };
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
  async #untilPadding(start: number, layout: Layout, from: number, check: FormatCheck): Promise<Piece | null> {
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
  async #walk(start: number, isAmidData: boolean): Promise<Piece | FormatCheck> {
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
        const piece =
          isAmidData || check !== "passed" ? null : await this.#untilPadding(start, layout, walk.length, check);
        if (piece) return piece;
        if (!isAmidData && walk.checksums === "passed") return this.#piece(start, layout.runs, walk.length, check);
      }
      this.#waste += walk?.length ?? 0;
    }
    return best ? "failed" : "none";
  }
}

async function carveSegments(image: Image, segments: readonly Segment[]): Promise<Piece[][]> {
  const results: Piece[][] = [];
  for (const segment of segments) results.push(await new SegmentCarver(image, segment).carve());
  return results;
}

export const CARVE: Work<readonly Segment[], Piece[][]> = { name: "carve", run: carveSegments };
