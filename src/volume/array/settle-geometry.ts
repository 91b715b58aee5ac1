// Decides how some disks make an array, from as little of them as will do. A superblock is one hypothesis.
import { parityCount, stripingOf } from "../../format/storage/raid-layouts.js";
import type { RaidArray } from "../../image/storage/layout-types.js";
import type { GeometryQuestion } from "../../image/storage/raid/assemble.js";
import { countOf } from "../../util/collections.js";
import type { Range } from "../../util/ranges.js";
import type { Alignment } from "./alignments.js";
import {
  bestGeometry,
  disagree,
  evidenceFor,
  type Explanation,
  MAX_MEMBERS,
  plainAgreement,
  testGeometry,
} from "./best-geometry.js";
import { type Slope, slopesOf, tableHeads, unseenLandmarks } from "./leads.js";
import { hasRaidHints, type RaidHints, withRaidHints } from "./raid-hints.js";
import { Sample } from "./sample.js";

const MIB = 2 ** 20;
/** How much of the start of each disk is read, at first and before the tables are looked for. */
const FIRST_REACH = 16 * MIB;
const START_REACH = 512 * MIB;
/** How many inode tables are looked into, at first and to check a geometry that nothing speaks against. */
const FIRST_TABLES = 32;
const CHECKED_TABLES = 256;
/** How much of the start is read if the tables have settled nothing: this, or this share of a large disk. */
const FULL_REACH = { bytes: 16384 * MIB, share: 1 / 16 };
/** With so many landmarks in their places, and no rival, reading more would change nothing. */
const PLENTY = 64;
/** Chance, and copies in parity, can be worth so many landmarks. */
const NOISE = 3;
/** Landmarks that lie in their rows show striping once they are so many. */
const STRIPING_SHOWN = 16;

/** A stated geometry that explains a smaller share of what another does is in doubt, or gives way even to a vague one. */
const LEAST_SHARE = { trusted: 0.85, kept: 0.6 };

/** A geometry that explains this share of the landmarks in their rows can raise a doubt, though it does not convince. */
const CREDIBLE_SHARE = 0.75;

interface Verdict {
  answer: GeometryQuestion["answer"];
  isFinal: boolean;
  /** Whether more than a check is called for: all the tables, or a long stretch of the disks as well. */
  need: "check" | "tables" | "all";
}

function isCheckable(array: RaidArray): boolean {
  return (array.level === 0 || parityCount(array.level) > 0) && stripingOf(array)!.width! > 1;
}

function isUnrivalled({ array }: Explanation): boolean {
  return !array.rivals?.length && !array.isDoubtful;
}

/** A few crowded chunks can be put in place by chance, since there are so many geometries to choose from. */
function isBroad({ array, alignment }: Explanation & { alignment: Alignment }): boolean {
  return new Set(alignment.hits.map(({ row, column }) => `${row} ${column}`)).size >= 2 * array.members.length + 16;
}

function isSettled(explanation: Explanation): boolean {
  return explanation.agreeing >= PLENTY && isUnrivalled(explanation);
}

function withNothingStated(sample: Sample, hints: RaidHints): Verdict {
  const pairs = sample.pairs();
  const { best, isConvincing, fullest } = bestGeometry(sample, pairs, hints);
  const inRows = fullest?.landmarks ?? 0;
  const alone = plainAgreement(sample, pairs);
  const plain = Math.max(...alone);
  if (best && isConvincing && best.agreeing > plain + NOISE)
    return { answer: best.array, isFinal: isSettled(best), need: "all" };
  // They were given as members, so it is for them to show that they are whole disks.
  const explained = alone.reduce((sum, count) => sum + (count > NOISE ? count : 0), 0);
  const tested = new Set(pairs.map(({ position }) => position)).size;
  const isStriped = (inRows >= STRIPING_SHOWN && inRows > 2 * plain) || explained < tested / 3;
  // The small files of one chunk look like a plain disk too, so more than a chunk can hold must.
  return {
    answer: isStriped ? "striped" : undefined,
    isFinal: !isStriped && plain >= PLENTY && sample.has(START_REACH - 1),
    need: "all",
  };
}

/**
 * In a virtual disk that is stored on the array, landmarks lie a few chunks off under any geometry. So a stated one is measured
 * against the best other, and not against all that were sighted.
 */
function against(stated: RaidArray, sample: Sample, hints: RaidHints): Verdict {
  const pairs = sample.pairs();
  const said = testGeometry(stated, sample, pairs);
  const { best, isConvincing, fullest } = bestGeometry(sample, pairs, hints);
  const isOther = <One extends Explanation>(one?: One): one is One =>
    one !== undefined && (said.volumeOffset < 0 || disagree(said, one));
  const rivals: RaidArray["rivals"] = [];
  if (isConvincing && isOther(best)) {
    const lead = best.agreeing - said.agreeing;
    const isWider = said.volumeOffset < 0 || countOf(best.array.members, Boolean) > countOf(stated.members, Boolean);
    const isClear =
      lead > NOISE && isBroad(best) && (isUnrivalled(best) || said.agreeing < LEAST_SHARE.kept * best.agreeing);
    if (isClear || (lead >= 0 && isWider))
      return { answer: { ...best.array, name: stated.name }, isFinal: isSettled(best), need: "all" };
    // Where a member is missing, the XOR of the others can give another geometry a few landmarks by chance.
    if (lead > (stated.members.every(Boolean) ? 0 : NOISE))
      rivals.push({ array: best.array, shift: best.volumeOffset - said.volumeOffset });
  }
  const freest = hasRaidHints(hints) ? bestGeometry(sample, pairs, {}).best : best;
  const isRefuted =
    isOther(freest) &&
    isBroad(freest) &&
    freest.agreeing >= CREDIBLE_SHARE * freest.array.evidence!.tested &&
    said.agreeing < LEAST_SHARE.trusted * freest.agreeing;
  const evidence = fullest && evidenceFor(said, fullest, sample);
  const isPuzzling = rivals.length > 0 || said.agreeing < Math.min(evidence?.tested ?? 0, PLENTY);
  return {
    answer: { ...stated, evidence, rivals, isDoubtful: stated.isDoubtful || isRefuted },
    isFinal: freest !== undefined && isSettled(freest) && isBroad(freest) && rivals.length === 0,
    need: isRefuted ? "all" : isPuzzling ? "tables" : "check",
  };
}

/** What to read next, round by round. `needOf` gives what the last round has left open. */
function* rounds(sample: Sample, dataOffset: number, needOf: () => Verdict["need"]): Generator<Range[]> {
  const { length: count } = sample.disks;
  const size = Math.max(...sample.disks.map(({ presentSize }) => presentSize));
  const slopes = (): Slope[] =>
    slopesOf(
      sample.pairs(),
      [count - 2, count - 1, count, count + 1].filter((width) => width > 1),
    );
  const most = Math.min(size, dataOffset + Math.max(FULL_REACH.bytes, FULL_REACH.share * size));
  for (let reach = FIRST_REACH, end = 0; end < most; reach *= 2) {
    end = Math.min(most, dataOffset + reach);
    yield [{ start: 0, end }];
    if (reach < START_REACH || end === size) continue;
    for (
      let tables = FIRST_TABLES;
      reach === START_REACH && (tables <= CHECKED_TABLES || needOf() !== "check");
      tables *= 2
    ) {
      const heads = slopes().map((slope) => tableHeads(slope, size, tables));
      yield heads.flat();
      yield slopes().flatMap((slope) => unseenLandmarks(slope, sample));
      if (heads.every(({ length }) => length <= tables / 2)) break;
    }
    if (needOf() !== "all") return;
    yield slopes().flatMap((slope) => unseenLandmarks(slope, sample));
  }
}

/** `onProgress` hears of the bytes read so far, and can stop the reading by throwing. */
export async function settleGeometry(
  { space, disks, stated: recorded }: GeometryQuestion,
  hints: RaidHints,
  onProgress: (done: number, total: number) => void,
): Promise<GeometryQuestion["answer"]> {
  const stated = withRaidHints(recorded, disks, hints);
  if (disks.length > MAX_MEMBERS || (stated && !isCheckable(stated))) return stated ?? undefined;
  const dataOffset = stated?.members.find(Boolean)!.dataOffset ?? hints.raidOffset ?? 0;
  const sample = new Sample(space, disks);
  let verdict: Verdict = { answer: stated ?? undefined, isFinal: false, need: "all" };
  for (const ranges of rounds(sample, dataOffset, () => verdict.need)) {
    await sample.cover(ranges, onProgress);
    if (sample.hasThinPool) return stated ?? "striped";
    verdict = stated ? against(stated, sample, hints) : withNothingStated(sample, hints);
    if (verdict.isFinal || sample.isFull) break;
  }
  return verdict.answer;
}
