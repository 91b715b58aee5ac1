// What the user is told of an array.
import { layoutName, stripingOf } from "../../../format/storage/raid-layouts.js";
import type { RaidArray } from "../layout-types.js";

/** As in "RAID 5 of 4 members, left-symmetric, with chunks of 64 KiB". */
export function geometryText(array: RaidArray): string {
  const { level, chunkSize, members } = array;
  const chunks = level === 1 || level === "linear" ? null : `with chunks of ${chunkSize / 1024} KiB`;
  const kind = `${level === "linear" ? "a linear array" : `RAID ${level}`} of ${members.length} members`;
  return [kind, layoutName(array), chunks].filter(Boolean).join(", ");
}

/** `stated` is what the superblocks say, and `unused` are the names of the disks that belong to it and have no role. */
export function arrayNotices(array: RaidArray, stated: RaidArray | null, unused: readonly string[]): string[] {
  const { name, members, source, rivals = [], syncedSize = Infinity } = array;
  const striping = stripingOf(array)!;
  const missing = members.flatMap((member, role) => (member ? [] : role));
  const stale = members.flatMap((member) => (member?.isStale ? member.name : []));
  const partial = members.flatMap((member) => (member?.unwritten.length ? member.name : []));
  const order = members.map((member) => member?.name ?? "missing").join(", ");
  const notices = [
    source === "inferred" &&
      `${stated ? `What was stated of array ${name} does not fit its files` : "No record describes these disks"}. They are read as ${geometryText(array)}, in the order ${order}. probe shows the evidence.`,
    missing.length > 0 &&
      `Array ${name} lacks ${missing.length} of its ${members.length} members (role ${missing.join(", ")}). ${
        missing.length <= striping.redundancy
          ? "The others make up for that."
          : "Files that the others cannot make up for are damaged: give any further disk with --member."
      }`,
    stale.length > 0 &&
      `Array ${name} went on without ${stale.join(" and ")}. What is stale is read only where nothing else is left, and such files are suspect.`,
    partial.length > 0 &&
      `In array ${name}, ${partial.join(" and ")} was being rebuilt or has bad blocks. Those parts are taken from the other members.`,
    unused.length > 0 && `${unused.join(" and ")} is a spare or a former member of array ${name}, and is not read.`,
    missing.length + stale.length > 0 &&
      syncedSize < array.sizes[0]! &&
      striping.locate(0).row !== undefined &&
      `Array ${name} was not shut down in good order, so its parity may be out of date. Files that are rebuilt from it are suspect.`,
    array.checksParity &&
      `The parity of array ${name} does not hold everywhere, so one of its disks may be stale. Files in such rows are suspect. If you know which disk dropped out, leave it out.`,
    rivals.length > 0 &&
      !array.isDoubtful &&
      `Another geometry fits array ${name} as well. Files that depend on the difference are suspect.`,
    array.isDoubtful &&
      `${source === "inferred" ? `Too little is left to settle the geometry of array ${name}` : `Array ${name} was being reshaped, or its files do not bear its geometry out`}, so all its files are suspect. The --raid flags give another geometry.`,
  ];
  return notices.filter((notice) => typeof notice === "string");
}
