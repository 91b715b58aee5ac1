import { countOf, lazy } from "../util/collections.js";
import { Budget } from "../util/limits.js";
import { Evidence, type Placement } from "./evidence.js";
import { landmarksOf } from "./placement/landmarks.js";
import { endOf, overlap, type Volume } from "./volume.js";

/** So many landmarks out of place are no accident of one file. */
const CONVINCING_LOSSES = 2;
/** Pairs of overlapping volumes whose bytes are compared. The others go by their clocks. */
const MAX_COMPARISONS = 256;

/** Whether the partition table points at a volume or, on a disk with none, the volume starts the disk. */
export function isPointedAt({ compartments }: Evidence, { offset }: Placement): boolean {
  return compartments.length === 0 ? offset === 0 : compartments.some(({ start }) => start === offset);
}

/** For each volume, the ones that are known to lie under it, whatever their clocks say. */
function provenOrder(evidence: Evidence, volumes: readonly Volume[]): Map<Volume, Volume[]> {
  const landmarks = new Map(volumes.map((volume) => [volume, lazy(() => landmarksOf(evidence, volume))]));
  const lossesOf = (volume: Volume, to: Volume): number =>
    countOf(landmarks.get(volume)!(), (landmark) => {
      const address = volume.offset + landmark.position;
      return address >= to.offset && address < endOf(to) && landmark.isAt(volume.offset) === false;
    });
  const comparisons = new Budget(MAX_COMPARISONS);
  const liesOver = (upper: Volume, lower: Volume): boolean => {
    if (upper.offset === lower.offset) return upper.superblock?.isPrimary === true;
    if (!upper.isConsistent || !comparisons.take()) return false;
    const [own, theirs] = [lossesOf(upper, lower), lossesOf(lower, upper)];
    if (own === 0 && theirs >= CONVINCING_LOSSES) return true;
    const isRefuted = theirs === 0 && own >= CONVINCING_LOSSES;
    return !isRefuted && !lower.isConsistent && isPointedAt(evidence, upper);
  };
  return new Map(
    volumes.map((upper) => [
      upper,
      volumes.filter((lower) => lower !== upper && overlap(upper, lower) && liesOver(upper, lower)),
    ]),
  );
}

/** Numbers the volumes, and ranks them from old to new: by what lies over what and, where that is silent, by their clocks. */
export function putInOrder(evidence: Evidence, volumes: Volume[]): void {
  const lastUse = ({ superblock, activity }: Volume): number =>
    Math.max(activity.end, superblock?.isPrimary ? superblock.superblock.createdAt : -Infinity);
  const under = provenOrder(evidence, volumes);
  const ranked = new Set<Volume>();
  let recency = 0;
  const rank = (volume: Volume): void => {
    if (ranked.has(volume)) return;
    ranked.add(volume);
    byClock.filter((other) => under.get(volume)!.includes(other)).forEach(rank);
    volume.recency = recency++;
  };
  const byClock = volumes.toSorted((a, b) => (lastUse(a) === lastUse(b) ? 0 : lastUse(a) - lastUse(b)));
  byClock.forEach(rank);
  volumes.sort((a, b) => a.offset - b.offset || a.recency - b.recency);
  for (const [index, volume] of volumes.entries()) {
    volume.number = index + 1;
    volume.isSplit =
      volume.seed !== null &&
      volumes.some((other) => other !== volume && other.seed === volume.seed && overlap(volume, other));
  }
}
