import { groupCount } from "../../format/ext/geometry.js";
import { FIRST_USER_INODE } from "../../format/ext/inode.js";
import { decodeName } from "../../format/name.js";
import type { Discovery } from "../../volume/discover.js";
import type { Evidence } from "../../volume/evidence.js";
import type { Source } from "../../volume/geometry/model.js";
import type { LayoutHints } from "../../volume/hints.js";
import type { Parameter, VolumeInfo } from "../../volume/info.js";
import { formerSizeOf, isNumbered, overlap, Place, sizeOf, type Volume } from "../../volume/volume.js";
import { type ForeignFormat, liesOver } from "../foreign-formats.js";
import { placeOf } from "../place-on-disk.js";

/** mke2fs rounds the inode count, so the ratio comes back near the one asked for, which is whole kibibytes. */
function inodeRatioOf({ model }: Volume): number | null {
  if (!model) return null;
  const { blockCount, blockSize, inodesPerGroup } = model.geometry;
  const exact = (blockCount * blockSize) / (groupCount(model.geometry) * inodesPerGroup);
  const power = 2 ** Math.round(Math.log2(exact));
  return Math.abs(exact - power) < power / 32 ? power : Math.round(exact / 1024) * 1024;
}

/** Weakest first. What is worked out from a guess is one too. */
const GUESSES: readonly Source[] = ["assumed", "mkfs"];

function parametersOf(volume: Volume, offset: number, hints: LayoutHints): VolumeInfo["parameters"] {
  const { model, sources } = volume;
  const stated = (source: Source): Source => (volume.superblock && source !== "checksums" ? "superblock" : source);
  const known = <Value>(name: keyof LayoutHints, value: Value, source: Source): Parameter<Value> =>
    hints[name] === undefined ? { value, source } : { value: hints[name] as Value, source: "user" };
  const optional = <Value>(
    name: keyof LayoutHints,
    value: Value | null | undefined,
    source?: Source,
  ): Parameter<Value> | null => ((hints[name] ?? value) == null ? null : known(name, value!, source!));
  const geometry = model?.geometry;
  const from = model?.sources;
  return {
    offset: { value: offset, source: hints.offset === undefined ? stated(sources.offset) : "user" },
    blockSize: known("blockSize", volume.blockSize, stated(sources.blockSize)),
    inodeSize: known("inodeSize", volume.inodeSize, stated(sources.inodeSize)),
    size: optional("size", sizeOf(volume), from?.size),
    inodeRatio: optional(
      "inodeRatio",
      inodeRatioOf(volume),
      GUESSES.find((guess) => from && [from.size, from.inodesPerGroup, from.blocksPerGroup].includes(guess)) ??
        from?.inodesPerGroup,
    ),
    inodesPerGroup: optional("inodesPerGroup", geometry?.inodesPerGroup, from?.inodesPerGroup),
    blocksPerGroup: optional("blocksPerGroup", geometry?.blocksPerGroup, from?.blocksPerGroup),
    flexSize: optional("flexSize", geometry?.flexSize, from?.flexSize),
    sparseSuper: optional("sparseSuper", geometry && geometry.backups !== "all", from?.backups),
    is64Bit: optional("is64Bit", geometry && geometry.descriptorSize > 32, from?.descriptorSize),
    reservedDescriptorBlocks: optional(
      "reservedDescriptorBlocks",
      geometry?.reservedDescriptorBlocks,
      from?.reservedDescriptorBlocks,
    ),
  };
}

function countInodes({ members }: Volume): number {
  let count = 0;
  const numbers = members.number.toSorted();
  numbers.forEach((number, index) => {
    if (number > FIRST_USER_INODE && number !== numbers[index - 1]) count++;
  });
  return count + members.number.filter((number, index) => number === 0 && members.place[index] === Place.stray).length;
}

function moveOf(evidence: Evidence, volume: Volume, stale: Discovery["stale"]): VolumeInfo["moved"] {
  const move = evidence.reader.image.rejoined.get(volume.offset);
  if (move) return { otherOffset: placeOf(evidence, move.high).offset, seam: move.seam.end };
  const old = stale.find(
    ({ of, offset }) => of === volume && !evidence.isBeforeStart(offset) && offset !== volume.offset,
  );
  return old ? { otherOffset: placeOf(evidence, old.offset).offset, seam: null } : null;
}

/** Each volume as users see it. */
export function describeVolumes(
  evidence: Evidence,
  { volumes, nested, stale }: Discovery,
  foreign: readonly ForeignFormat[],
): VolumeInfo[] {
  return volumes.map((volume) => {
    const copy = volume.superblock;
    const { offset, ...place } = placeOf(evidence, volume.offset);
    return {
      number: volume.number,
      fileSystem: "ext",
      parameters: parametersOf(volume, offset, evidence.hints),
      ...place,
      superblock: copy && (copy.isPrimary ? "primary" : "backup"),
      uuid: copy?.superblock.uuid ?? null,
      label: copy?.superblock.label ? decodeName(copy.superblock.label) : null,
      checksums: volume.checksummed,
      numbered: isNumbered(volume),
      inodes: countInodes(volume),
      transactions: volume.journal.transactions.length,
      createdAt: copy?.superblock.createdAt || null,
      lastChanged: volume.members.finding.length > 0 ? Math.floor(volume.activity.end) : null,
      overwrittenBy: volumes
        .filter((other) => other.recency > volume.recency && overlap(volume, other))
        .map(({ number }) => number),
      formattedAs: foreign
        .filter((format) => format.offset === volume.offset && liesOver(format, evidence, volume))
        .map(({ name }) => name),
      storedImages: nested.filter(({ host }) => host === volume).map(({ inode }) => inode),
      moved: moveOf(evidence, volume, stale),
      formerSize: formerSizeOf(volume),
      lacksContent: volume.lacksContent,
    };
  });
}
