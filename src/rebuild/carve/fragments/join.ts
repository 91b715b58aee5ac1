import { setImmediate } from "node:timers/promises";
import { extensionFor, HEAD_SIZE, TYPE_SAMPLE_SIZE } from "../../../format/content/detect.js";
import type { Follower } from "../../../format/content/following/checkpoint.js";
import { FOLLOWERS } from "../../../format/content/following/followers.js";
import { roundUp } from "../../../format/content/walking.js";
import type { Image } from "../../../image/image.js";
import { type Findings, findingFrom, MIXED_FILL } from "../../../scan/findings.js";
import { Budget } from "../../../util/limits.js";
import { type Range, RangeSet, totalLength } from "../../../util/ranges.js";
import { contentBytes } from "../../content/read.js";
import type { Run } from "../../entry.js";
import { type CarvedFile, type Carving, runsOfStretch, sliceRuns } from "../piece.js";
import { Gaps } from "./gaps.js";
import { recordsInTails } from "./records.js";
import { type Ground, JoinSearch } from "./search.js";
import { Pages, Trial } from "./trial.js";

const MIB = 2 ** 20;
const MAX_PIECES = 4;
/** In bytes that are checked: what one file may cost for each number of pieces, where many wait and where few do. */
const leastShare = (pieces: number): number => (pieces === 2 ? 64 : 16) * MIB;
const MOST_SHARE = 512 * MIB;
const allWork = (free: number): number => 128 * MIB + free / 4;
const allReading = (free: number): number => 32 * MIB + free / 16;

/** The free space of a volume, and what was carved from it. */
export interface Searched {
  image: Image;
  free: readonly Range[];
  blockSize: number;
  quiet: Findings["quietAreas"];
  carving: Carving<CarvedFile>;
}

const blocksOf = (runs: readonly Run[], blockSize: number): Range[] =>
  runs.map(({ address, length }) => ({ start: address, end: address + roundUp(length, blockSize) }));

const isExplained = ({ check, extension }: CarvedFile): boolean => check === "passed" || extension === "txt";

function gapsOf({ free, blockSize, quiet, carving: { pieces, broken } }: Searched): Gaps {
  const edges = pieces.filter((piece) => !isExplained(piece)).flatMap(({ runs }) => blocksOf(runs, blockSize));
  // Data can also start where blank space ends.
  const blankEnds: number[] = [];
  for (const { start, end } of free) {
    for (let at = Math.max(0, findingFrom(quiet, start) - 1); quiet.address[at]! < end; at++) {
      const after = quiet.address[at]! + quiet.length[at]!;
      if (quiet.fill[at] !== MIXED_FILL && after > start) blankEnds.push(start + roundUp(after - start, blockSize));
    }
  }
  const explained = pieces.filter(isExplained).flatMap(({ runs }) => blocksOf(runs, blockSize));
  return new Gaps(free, explained, [...edges.flatMap(({ start, end }) => [start, end]), ...blankEnds], broken);
}

function groundOf(searched: Searched): Ground {
  const { image, free, blockSize, carving } = searched;
  const reads = new Budget(allReading(totalLength(free)));
  const pages = new Pages(image, reads);
  const gaps = gapsOf(searched);
  const tails = carving.pieces.flatMap(({ runs }) => {
    const end = runs.at(-1)!.address + runs.at(-1)!.length;
    const gap = gaps.around(end - 1);
    return gap ? [{ start: gap.start, end }] : [];
  });
  const records = new Map<Follower, Map<number, number[]>>();
  const recordsOf = (follower: Follower): Map<number, number[]> => {
    if (!records.has(follower)) {
      // Most of the reading is kept for the joins themselves.
      const share = new Budget(reads.left / 4);
      records.set(
        follower,
        recordsInTails(follower, tails, blockSize, (range) => new Trial(pages, share, [range])),
      );
    }
    return records.get(follower)!;
  };
  return { pages, gaps, blockSize, recordsOf };
}

async function fileOf(image: Image, runs: Run[], size: number, check: CarvedFile["check"]): Promise<CarvedFile> {
  const extension = await extensionFor(contentBytes(image, runs, Math.min(size, TYPE_SAMPLE_SIZE)));
  return { runs, size, check, extension };
}

/** All files are tried in two pieces before any is in three, since each join narrows the search for the others. */
async function joinsIn(searched: Searched, signal?: AbortSignal): Promise<CarvedFile[]> {
  const work = new Budget(allWork(totalLength(searched.free)));
  const ground = groundOf(searched);
  const joined: CarvedFile[] = [];
  let heads = searched.carving.broken;
  for (let pieces = 2; pieces <= MAX_PIECES; pieces++) {
    const waiting: number[] = [];
    for (const [index, head] of heads.entries()) {
      await setImmediate();
      signal?.throwIfAborted();
      const start = new Trial(ground.pages, work, [{ start: head, end: head + HEAD_SIZE }]).bytes(0, HEAD_SIZE);
      if (start.length === 0) return joined;
      const follower = FOLLOWERS.find((one) => one.starts(start));
      if (!follower) continue;
      const fair = work.left / (heads.length - index + MAX_PIECES - pieces);
      const share = Math.min(work.left, MOST_SHARE, Math.max(leastShare(pieces), fair));
      const own = new Budget(share);
      const search = new JoinSearch(ground, follower, pieces, own);
      const join = await search.from(head);
      work.spend(share - Math.max(0, own.left));
      if (join) {
        for (const range of join.ranges) ground.gaps.take(range);
        const runs = sliceRuns(runsOfStretch(join.ranges), 0, join.size);
        joined.push({ ...(await fileOf(searched.image, runs, join.size, "passed")), isJoined: true });
      } else if (search.wantsMore) waiting.push(head);
    }
    heads = waiting;
  }
  return joined;
}

/** The carved files, with those that could be joined in place of their pieces, in the order of the disk. */
export async function withJoins(searched: Searched, signal?: AbortSignal): Promise<CarvedFile[]> {
  const { image, blockSize, carving } = searched;
  const files = carving.broken.length > 0 ? await joinsIn(searched, signal) : [];
  if (files.length === 0) return carving.pieces;
  const taken = new RangeSet(files.flatMap(({ runs }) => blocksOf(runs, blockSize)));
  for (const piece of carving.pieces) {
    const { runs, size, check } = piece;
    const overlaps = runs.flatMap(({ offset, address, length }) =>
      taken.within(address, address + length).map(({ end }) => offset + end - address),
    );
    const rest = overlaps.at(-1);
    if (rest === undefined || (check === "failed" && !taken.touches(runs[0]!.address))) files.push(piece);
    // What ran on from a piece of the joined file is another file.
    else if (rest < size) files.push(await fileOf(image, sliceRuns(runs, rest, size), size - rest, "none"));
  }
  const starts = new Set<string>();
  const isNew = ({ runs, size }: CarvedFile): boolean => starts.size < starts.add(`${runs[0]!.address} ${size}`).size;
  return files.filter(isNew).sort((a, b) => a.runs[0]!.address - b.runs[0]!.address);
}
