import { groupBy, maxBy } from "../../../util/collections.js";
import { LargeSet } from "../../../util/large-collections.js";
import { History } from "../history/history.js";
import type { Life } from "../history/lives.js";
import { isFsckName, type Link } from "../names/link.js";

/**
 * Of each set of twins, the latest if e2fsck left it as the kernel wrote it. Such an inode still has the checksum of the
 * volume that it came from, and all of those undo to nearly the same residue.
 */
function untouched(history: History, twins: readonly Life[][]): Life[] {
  const { lives, evidence, volume } = history;
  const residueOf = ({ shown }: Life): number => evidence.residue(lives.finding(shown), volume.inodeSize);
  const summed = twins.flat().filter(({ shown }) => evidence.has(lives.finding(shown), "checksum32"));
  if (volume.seed !== null || !volume.model || summed.length === 0) return [];
  const reference = maxBy(
    groupBy(summed.map(residueOf), (residue) => residue >>> 20).values(),
    ({ length }) => length,
  )![0]!;
  const inodeCount = volume.model.groups * volume.model.geometry.inodesPerGroup;
  const ctimeOf = ({ shown }: Life): number => lives.timeline.ctimeOf(shown);
  const isSettled = (life: Life): boolean =>
    !history.mapOf(history.stateOf(life)).extents.some(({ unwritten }) => unwritten);
  return twins.flatMap((same) => {
    const latest = ctimeOf(maxBy(same, ctimeOf)!);
    return same.filter(
      (life) => (residueOf(life) ^ reference) >>> 0 < 2 * inodeCount && ctimeOf(life) === latest && isSettled(life),
    );
  });
}

/**
 * The live files that e2fsck may have made out of stray copies of inodes, as it does when a wrong superblock lays the
 * tables over the journal. It clones the blocks that they share, which hides that some were overwritten. What gives it
 * away is one generation under several numbers, of which it has filed some in lost+found.
 */
export function adoptedByFsck(history: History, links: readonly Link[]): Set<Life> {
  const { lives } = history;
  const filed = links.flatMap(({ life, name, number, remark }) =>
    life && !life.deleted && life.shown >= 0 && (remark === "name-before-fsck" || isFsckName(name, number)) ? life : [],
  );
  const generations = new LargeSet(filed.map((life) => lives.generationOf(life)));
  generations.delete(0);
  const alike =
    generations.size === 0
      ? []
      : lives.all.filter((life) => !life.deleted && generations.has(lives.generationOf(life)));
  const twins = [...groupBy(alike, (life) => lives.generationOf(life)).values()].filter((same) => same.length > 1);
  if (twins.length === 0) return new Set();
  const adopted = new LargeSet([...twins.flat(), ...filed]);
  for (const life of untouched(history, twins)) adopted.delete(life);
  return adopted;
}
