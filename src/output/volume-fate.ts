import type { VolumeInfo } from "../volume/info.js";

function whatHappened(volume: VolumeInfo): string {
  if (volume.formattedAs.length > 0)
    return `an earlier file system, since formatted as ${volume.formattedAs.join(" and ")}`;
  if (volume.overwrittenBy.length > 0)
    return `an earlier file system, since formatted over by volume ${volume.overwrittenBy.join(" and ")}`;
  if (volume.superblock === "primary")
    return volume.inodes === 0 ? "the present file system, which is empty" : "the present file system";
  return volume.superblock
    ? "a file system whose start was overwritten"
    : "a file system that has lost its superblocks";
}

/** What happened to a volume, in a few words. */
export function fateOf(volume: VolumeInfo): string {
  return (
    whatHappened(volume) +
    (volume.fileSystem === "ext" ? "" : ` (${volume.fileSystem.replace("reiserfs-", "ReiserFS ")})`)
  );
}
