import { LargeSet } from "../../util/large-collections.js";
import { REISERFS } from "../../format/foreign/reiserfs.js";
import { decodeName } from "../../format/name.js";
import { STAT_LENGTHS } from "../../format/reiserfs/items.js";
import { ROOT_KEY } from "../../format/reiserfs/nodes.js";
import type { Evidence } from "../../volume/evidence.js";
import type { VolumeInfo } from "../../volume/info.js";
import type { ReiserVolume } from "../../volume/reiserfs/discover.js";
import { foreignWrites, type ForeignFormat } from "../foreign-formats.js";
import { placeOf } from "../place-on-disk.js";
import type { Intrusion } from "../rebuilt-volume.js";
import { objectsOf } from "./objects.js";

// How a ReiserFS volume stands among everything else on its disk.

/** A format that has its signature where the volume starts came later, unless the volume still has its own. */
function formatsOver(volume: ReiserVolume, foreign: readonly ForeignFormat[]): ForeignFormat[] {
  const first = volume.tree.leaves.values().next().value ?? volume.offset;
  // A volume cannot survive in what a format wrote, unless it is the content of one of its files.
  const isHost = ({ offset, written }: ForeignFormat): boolean =>
    offset < volume.offset && volume.hasPrimary && written.touches(first);
  return foreign.filter((format) => format.name !== REISERFS && format.offset < volume.end && !isHost(format));
}

function volumesOver(volume: ReiserVolume, others: readonly VolumeInfo[]): VolumeInfo[] {
  return others.filter(({ fileSystem, superblock, parameters: { offset, size } }) => {
    const overlaps = offset.value < volume.end && offset.value + (size?.value ?? 0) > volume.offset;
    const isLater = volume.hasPrimary ? superblock === "primary" && offset.value <= volume.offset : superblock !== null;
    return fileSystem === "ext" && overlaps && isLater;
  });
}

export function describeReiserVolume(
  evidence: Evidence,
  volume: ReiserVolume,
  others: readonly VolumeInfo[],
  foreign: readonly ForeignFormat[],
): VolumeInfo {
  const { superblock, blockSize, hasPrimary } = volume;
  const ids = new LargeSet<number>();
  let [lastChanged, statLength] = [0, STAT_LENGTHS["3.5"]];
  for (const { id, stats } of objectsOf(evidence, volume).all()) {
    if (stats.length > 0 && id !== ROOT_KEY.id) ids.add(id);
    for (const { stat } of stats) {
      lastChanged = Math.max(lastChanged, stat.ctime.seconds);
      statLength = Math.max(statLength, stat.bytes.length);
    }
  }
  const format = superblock?.format ?? (statLength === STAT_LENGTHS["3.6"] ? "3.6" : "3.5");
  const source = hasPrimary ? "superblock" : "structures";
  const { offset, ...place } = placeOf(evidence, volume.offset);
  return {
    number: volume.number,
    fileSystem: `reiserfs-${format}`,
    parameters: {
      offset: {
        value: offset,
        source: evidence.hints.offset === undefined ? (volume.isAssumed ? "assumed" : source) : "user",
      },
      blockSize: { value: blockSize, source },
      inodeSize: { value: STAT_LENGTHS[format], source },
      size: superblock && { value: superblock.blockCount * blockSize, source: "superblock" },
      inodeRatio: null,
      inodesPerGroup: null,
      blocksPerGroup: null,
      flexSize: null,
      sparseSuper: null,
      is64Bit: null,
      reservedDescriptorBlocks: null,
    },
    ...place,
    superblock: hasPrimary ? "primary" : superblock && "backup",
    uuid: superblock?.uuid ?? null,
    label: superblock?.label ? decodeName(superblock.label) : null,
    checksums: false,
    numbered: true,
    inodes: ids.size,
    transactions: volume.journal.transactions.length,
    createdAt: null,
    lastChanged,
    overwrittenBy: volumesOver(volume, others).map(({ number }) => number),
    formattedAs: formatsOver(volume, foreign)
      .filter((one) => one.offset === volume.offset)
      .map(({ name }) => name),
    storedImages: [],
    moved: null,
    formerSize: null,
    lacksContent: false,
  };
}

/** What other formats have written over a volume, or may have. */
export function foreignIntrusions(
  evidence: Evidence,
  volume: ReiserVolume,
  foreign: readonly ForeignFormat[],
): Intrusion[] {
  return formatsOver(volume, foreign).flatMap((format): Intrusion[] => [
    {
      code: "overwritten-by-format",
      by: format.name,
      within: (start, end) => foreignWrites(format, evidence.reader, start, end),
    },
    {
      code: "foreign-use",
      by: format.name,
      isUnsure: true,
      within: (start, end) => format.perhapsUsed.within(start, end),
    },
  ]);
}
