// Decides how some disks make an array, from as little of them as will do. A superblock is one hypothesis.
import { parityCount, stripingOf } from "../../format/storage/raid-layouts.js";
import type { RaidArray } from "../../image/storage/layout-types.js";
import type { GeometryQuestion } from "../../image/storage/raid/assemble.js";
import { countOf } from "../../util/collections.js";
import {
  bestGeometry,
  disagree,
  type Explanation,
  MAX_MEMBERS,
  plainAgreement,
  testGeometry,
} from "./best-geometry.js";
import { type RaidHints, withRaidHints } from "./raid-hints.js";
import { Sample } from "./sample.js";

const MIB = 2 ** 20;
const FIRST_REACH = 16 * MIB;
/** How much of each disk is read to check a geometry that nothing speaks against. */
const CHECK_REACH = 256 * MIB;
/** The same for one that explains little, but no less than any other. */
const DOUBT_REACH = 4096 * MIB;
/** How much is read at most: this, or this share of a large disk. */
const FULL_REACH = { bytes: 16384 * MIB, share: 1 / 16 };
/** With so many landmarks in their places, and no rival, reading more would change nothing. */
const PLENTY = 64;
/** Chance, and copies in parity, can be worth so many landmarks. */
const NOISE = 3;
/** Landmarks that lie in their rows show striping once they are so many. */
const STRIPING_SHOWN = 16;

interface Verdict {
  answer: GeometryQuestion["answer"];
  isFinal: boolean;
  /** More should be read than a check takes. */
  isOpen: boolean;
}

function isCheckable(array: RaidArray): boolean {
  return (array.level === 0 || parityCount(array.level) > 0) && stripingOf(array)!.width! > 1;
}

function isSettled({ agreeing, array }: Explanation): boolean {
  return agreeing >= PLENTY && !array.rivals?.length && !array.isDoubtful;
}

function withNothingStated(sample: Sample, hints: RaidHints): Verdict {
  const pairs = sample.pairs();
  const { best, inRows } = bestGeometry(sample, pairs, hints);
  const alone = plainAgreement(sample, pairs);
  const plain = Math.max(...alone);
  if (best && best.agreeing > plain + NOISE) return { answer: best.array, isFinal: isSettled(best), isOpen: true };
  // They were given as members, so it is for them to show that they are whole disks.
  const explained = alone.reduce((sum, count) => sum + (count > NOISE ? count : 0), 0);
  const tested = new Set(pairs.map(({ position }) => position)).size;
  const isStriped = (inRows >= STRIPING_SHOWN && inRows > 2 * plain) || explained < tested / 3;
  // The small files of one chunk look like a plain disk too, so more than a chunk can hold must.
  return {
    answer: isStriped ? "striped" : undefined,
    isFinal: !isStriped && plain >= PLENTY && sample.reach >= CHECK_REACH,
    isOpen: true,
  };
}

function against(stated: RaidArray, sample: Sample, hints: RaidHints): Verdict {
  const pairs = sample.pairs();
  const said = testGeometry(stated, sample, pairs);
  const { best, inRows } = bestGeometry(sample, pairs, hints);
  const usedDisks = ({ members }: RaidArray): number => countOf(members, Boolean);
  const other = best && (said.volumeOffset < 0 || disagree(said, best)) ? best : undefined;
  const lead = (other?.agreeing ?? -Infinity) - said.agreeing;
  if (other && (lead > NOISE || (lead >= 0 && (said.volumeOffset < 0 || usedDisks(other.array) > usedDisks(stated)))))
    return { answer: { ...other.array, name: stated.name }, isFinal: isSettled(other), isOpen: true };
  // Where a member is missing, the XOR of the others can give another geometry a few landmarks by chance.
  const isRival = other && lead > 0 && stated.members.every(Boolean);
  const rivals = isRival ? [{ array: other.array, shift: other.volumeOffset - said.volumeOffset }] : [];
  const isRefuted = inRows >= STRIPING_SHOWN && said.agreeing < 0.6 * inRows;
  const { width = 1 } = stripingOf(stated)!;
  const expected = countOf(
    sample.positions,
    (position) => position < (sample.reach - stated.members.find(Boolean)!.dataOffset) * width,
  );
  const isUnconfirmed = expected > NOISE && said.agreeing < Math.min(expected / 2, PLENTY);
  const evidence = inRows > 0 ? { agreeing: said.agreeing, tested: Math.max(inRows, said.agreeing) } : undefined;
  return {
    answer: { ...stated, evidence, rivals, isDoubtful: stated.isDoubtful || isRefuted },
    isFinal: best !== undefined && isSettled(best) && rivals.length === 0,
    isOpen: isRefuted || (sample.reach < DOUBT_REACH && (rivals.length > 0 || isUnconfirmed)),
  };
}

/** `onProgress` hears of the bytes read so far, and can stop the reading by throwing. */
export async function settleGeometry(
  { disks, stated: recorded }: GeometryQuestion,
  hints: RaidHints,
  onProgress: (done: number, total: number) => void,
): Promise<GeometryQuestion["answer"]> {
  const stated = withRaidHints(recorded, disks, hints);
  if (disks.length > MAX_MEMBERS || (stated && !isCheckable(stated))) return stated ?? undefined;
  const size = Math.max(...disks.map(({ presentSize }) => presentSize));
  const dataOffset = stated?.members.find(Boolean)!.dataOffset ?? hints.raidOffset ?? 0;
  const most = Math.min(size, dataOffset + Math.max(FULL_REACH.bytes, FULL_REACH.share * size));
  const sample = new Sample(disks);
  for (let reach = FIRST_REACH; ; reach *= 2) {
    const end = Math.min(most, dataOffset + reach);
    await sample.extendTo(end, (done) => onProgress(Math.min(done, end) * disks.length, end * disks.length));
    const { answer, isFinal, isOpen } = stated ? against(stated, sample, hints) : withNothingStated(sample, hints);
    if (isFinal || end === most || sample.isFull || (!isOpen && reach >= CHECK_REACH)) return answer;
  }
}
