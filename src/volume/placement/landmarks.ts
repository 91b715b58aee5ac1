import { physicalBlock, readBlockMap } from "../../format/ext/block-map.js";
import { groupCount, hasSuperblock, superblockBlock } from "../../format/ext/geometry.js";
import { paddingOf } from "../../format/padding.js";
import { findingAt } from "../../scan/findings.js";
import { sample } from "../../util/collections.js";
import { Evidence } from "../evidence.js";
import { Place, type Volume } from "../volume.js";
import { copyAt, SuperblockCopy } from "./superblocks.js";

// Landmarks say, with no clock, whose bytes are on the disk: at which offset a volume lies, or which of two came later.

/** A block of a volume whose content is known beforehand. */
export interface Landmark {
  /** In bytes from the volume's start. */
  position: number;
  /** Whether it is in its place if the volume starts at `offset`. Null where the bytes cannot say. */
  isAt(offset: number): boolean | null;
}

const MAX_BACKUPS = 32;
const INODES_TO_TEST = 256;

/** The backups of a superblock. */
export function backupLandmarks(evidence: Evidence, { geometry, superblock }: SuperblockCopy): Landmark[] {
  const landmarks: Landmark[] = [];
  const groups = Math.min(
    groupCount(geometry),
    evidence.reader.image.size / (geometry.blocksPerGroup * geometry.blockSize),
  );
  for (let group = 1; group < groups; group++) {
    if (!hasSuperblock(geometry, group)) continue;
    const position = superblockBlock(geometry, group) * geometry.blockSize;
    const isAt = (offset: number): boolean => {
      const found = copyAt(evidence, offset + position);
      return found?.superblock.uuid === superblock.uuid && found.placement.offset === offset;
    };
    landmarks.push({ position, isAt });
  }
  return [...sample(landmarks, MAX_BACKUPS)];
}

/** A folder's first block, or a file's last with its padding. Null if the inode alone does not lead to one. */
export function landmarkOf(evidence: Evidence, blockSize: number, finding: number): Landmark | null {
  const { inodes, directories } = evidence.findings;
  if (inodes.links[finding] === 0 || inodes.firstBlock[finding] === 0 || evidence.has(finding, "indexed")) return null;
  if (evidence.type(finding) === "directory") {
    const position = inodes.firstBlock[finding]! * blockSize;
    return { position, isAt: (offset) => Boolean(directories.self[findingAt(directories, offset + position)]) };
  }
  const inode = evidence.inode(finding);
  const used = inode.size % blockSize;
  if (inode.type !== "file" || used === 0 || inode.has("encrypted")) return null;
  const map = readBlockMap(inode, { blockSize, blockLimit: Infinity, find: () => null });
  const position = physicalBlock(map, Math.floor(inode.size / blockSize)) * blockSize;
  const isAt = (offset: number): boolean | null => {
    const padding = paddingOf(evidence.reader.bytes(offset + position, blockSize), used);
    return padding === "clean" || padding === "short" ? null : padding === "exact";
  };
  return position === 0 ? null : { position, isAt };
}

/** A sample of a volume's landmarks, from the inodes in its tables. */
export function landmarksOf(evidence: Evidence, { members, blockSize, superblock }: Volume): Landmark[] {
  const inTables = [...members.finding].filter((_, member) => members.place[member] === Place.table);
  const ofFiles = sample(inTables, INODES_TO_TEST).flatMap((finding) => landmarkOf(evidence, blockSize, finding) ?? []);
  return [...ofFiles, ...(superblock ? backupLandmarks(evidence, superblock) : [])];
}

/** Whether all of a volume's sampled landmarks are in their places. */
export function isWhole(evidence: Evidence, volume: Volume): boolean {
  return landmarksOf(evidence, volume).every((landmark) => landmark.isAt(volume.offset) !== false);
}
