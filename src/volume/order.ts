import { groupBy, maxBy } from "../util/collections.js";
import { overlap, type Volume } from "./volume.js";

/**
 * Numbers the volumes, and ranks them by when they were last used. Clocks can be wrong, so the owner of the primary
 * superblock is the latest at its offset whatever its times say.
 */
export function putInOrder(volumes: Volume[]): void {
  const byOffset = groupBy(volumes, ({ offset }) => offset);
  const lastUse = (volume: Volume): number => {
    if (!volume.superblock?.isPrimary) return volume.activity.end;
    const latest = maxBy(byOffset.get(volume.offset)!, ({ activity }) => activity.end)!;
    return Math.max(volume.superblock.superblock.createdAt, latest.activity.end + 1e-3);
  };
  volumes
    .toSorted((a, b) => (lastUse(a) === lastUse(b) ? 0 : lastUse(a) - lastUse(b)))
    .forEach((volume, index) => (volume.recency = index));
  volumes.sort((a, b) => a.offset - b.offset || a.recency - b.recency);
  for (const [index, volume] of volumes.entries()) {
    volume.number = index + 1;
    volume.isSplit =
      volume.seed !== null &&
      volumes.some((other) => other !== volume && other.seed === volume.seed && overlap(volume, other));
  }
}
