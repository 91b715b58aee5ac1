import { isZero } from "../../format/bytes.js";
import { readBlockMap } from "../../format/ext/block-map.js";
import { FIRST_USER_INODE } from "../../format/ext/inode.js";
import { addressOf, type Evidence } from "../evidence.js";
import { type Members, Place, type Volume } from "../volume.js";

const MAX_SAMPLED_FILES = 1024;

/** The live files that have a size, as findings. The journal and the quota files are metadata, and are left out. */
function liveFiles(evidence: Evidence, { members, superblock }: Volume): Members["finding"] {
  const system = superblock?.superblock.systemInodes ?? [];
  return members.finding.filter(
    (finding, member) =>
      members.place[member] === Place.table &&
      members.number[member]! >= FIRST_USER_INODE &&
      !system.includes(members.number[member]!) &&
      evidence.type(finding) === "file" &&
      evidence.has(finding, "sized") &&
      evidence.findings.inodes.links[finding]! > 0,
  );
}

/** A file's first and last written blocks. The first alone would not do: a disk image often starts with zeros. */
function endBlocks(evidence: Evidence, volume: Volume, finding: number): number[] {
  const inode = evidence.inode(finding, volume.inodeSize);
  if (inode.has("xattrValue")) return [];
  const written = readBlockMap(inode, evidence.mapSource(volume)).extents.filter(({ unwritten }) => !unwritten);
  const [first, last] = [written[0], written.at(-1)];
  return first && last ? [first.physical, last.physical + last.length - 1] : [];
}

/**
 * Whether a volume is a copy of the metadata alone, as `e2image -r` and `-Q` make without `-a`.
 * Such a copy has no signature: it is a sound volume in which every file reads as zeros.
 */
export function isMetadataOnly(evidence: Evidence, volume: Volume): boolean {
  if (!volume.superblock?.isPrimary) return false;
  const { image } = evidence.reader;
  const files = liveFiles(evidence, volume);
  const step = Math.ceil(files.length / MAX_SAMPLED_FILES);
  let hasSeenZeros = false;
  for (let index = 0; index < files.length; index += step) {
    for (const block of endBlocks(evidence, volume, files[index]!)) {
      if (!isZero(evidence.block(volume, block))) return false;
      // What is missing reads as zeros too, and tells nothing.
      const start = addressOf(volume, block);
      hasSeenZeros ||=
        image.holds(start, volume.blockSize) && image.missingIn(start, start + volume.blockSize).length === 0;
    }
  }
  return hasSeenZeros;
}
