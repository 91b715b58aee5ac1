// A consistent present is the strongest evidence there is: what the kernel would mount.
import { physicalBlock, readBlockMap } from "../../format/ext/block-map.js";
import {
  type DirectoryBlock,
  type DirectoryEntry,
  parseDirectoryBlock,
  parseInlineDirectory,
} from "../../format/ext/directory.js";
import { inodeChecksumHolds } from "../../format/ext/inode-checksum.js";
import { Inode, ROOT_INODE } from "../../format/ext/inode.js";
import { sample } from "../../util/collections.js";
import { Evidence } from "../evidence.js";
import type { Site } from "../placement/site.js";
import { SuperblockCopy } from "../placement/superblocks.js";

const FOLDERS_TO_WALK = 32;
const ENTRIES_TO_TEST = 8;
/** A volume in which one entry in so many leads nowhere is damaged, but is still the present one. */
const TOLERATED = 8;

/** Walks a volume's folders from the root, as its primary superblock lays it out. */
class Walk {
  readonly #replayedFrom: number;

  constructor(
    private readonly evidence: Evidence,
    private readonly site: Site,
    private readonly copy: SuperblockCopy,
  ) {
    this.#replayedFrom = copy.superblock.needsRecovery ? site.journal.lastSeries().start : Infinity;
  }

  /** The block on the disk and, where the journal is still to be replayed, its last copy there. */
  #versionsOf(block: number): Buffer[] {
    const { evidence, site } = this;
    const logged = site.journal
      .copiesOf(block)
      .findLast(({ transaction }) => transaction.sequence >= this.#replayedFrom);
    return [...(logged ? [evidence.reader.bytes(logged.address, site.blockSize)] : []), evidence.block(site, block)];
  }

  /** The inode that an entry names, if it is in use and of the right type. */
  inodeOf({ inode: number, type }: Omit<DirectoryEntry, "name">): Inode | undefined {
    const { geometry, seed, isUnmounted } = this.copy.superblock;
    const { inodesPerGroup, inodeSize, blockSize } = geometry;
    const descriptor = this.copy.descriptor(Math.floor((number - 1) / inodesPerGroup));
    if (!descriptor || (isUnmounted && !this.copy.isInUse(number))) return undefined;
    const at = ((number - 1) % inodesPerGroup) * inodeSize;
    return this.#versionsOf(descriptor.inodeTable + Math.floor(at / blockSize))
      .map((block) => new Inode(block.subarray(at % blockSize, (at % blockSize) + inodeSize)))
      .find(
        (inode) =>
          inode.links > 0 &&
          inode.type !== null &&
          inode.type === (type ?? inode.type) &&
          (seed === null || inodeChecksumHolds(inode, seed, number)),
      );
  }

  /** The first entries of a folder, or undefined if its first block is not its own. */
  entriesOf(folder: Inode, number: number): DirectoryEntry[] | undefined {
    if (folder.has("inlineData")) return parseInlineDirectory(folder, number).entries;
    const map = readBlockMap(folder, this.evidence.mapSource(this.site));
    const read = (logical: number): DirectoryBlock[] =>
      this.#versionsOf(physicalBlock(map, logical)).flatMap((bytes) => parseDirectoryBlock(bytes) ?? []);
    const first = read(0).find(({ self }) => self === number);
    // The first block of a hashed folder lists nothing.
    return first && (first.entries.length > 0 || folder.size <= this.site.blockSize ? first : read(1)[0])?.entries;
  }
}

/** Whether a primary superblock, its descriptors, bitmaps, inodes and folders agree with each other. */
export function isConsistent(evidence: Evidence, site: Site, copy: SuperblockCopy): boolean {
  if (!copy.isPrimary || site.journal.blockAt(copy.address)) return false;
  const walk = new Walk(evidence, site, copy);
  const root = walk.inodeOf({ inode: ROOT_INODE, type: "directory" });
  const top = root && walk.entriesOf(root, ROOT_INODE);
  if (!top) return false;
  const folders = [top];
  let [tested, failed] = [0, 0];
  for (const entries of folders) {
    for (const entry of sample(entries, ENTRIES_TO_TEST)) {
      const inode = walk.inodeOf(entry);
      const isWalked = inode?.type === "directory" && folders.length < FOLDERS_TO_WALK;
      const inner = isWalked ? walk.entriesOf(inode, entry.inode) : undefined;
      if (inner) folders.push(inner);
      tested++;
      if (!inode || (isWalked && !inner)) failed++;
    }
  }
  return failed * TOLERATED <= tested;
}
