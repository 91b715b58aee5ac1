import { slackEntries } from "../../../format/ext/directory-slack.js";
import { type DirectoryBlock, parseDirectoryBlock } from "../../../format/ext/directory.js";
import { ROOT_INODE } from "../../../format/ext/inode.js";
import { countOf, groupBy, maxBy, sample } from "../../../util/collections.js";
import { Budget } from "../../../util/limits.js";
import { watchHeap } from "../../../util/memory.js";
import { RangeIndex, type RangeSet } from "../../../util/ranges.js";
import { isAligned } from "../../../volume/evidence.js";
import type { Life } from "../history/lives.js";
import { STRUCTURES } from "../verdicts/claims.js";
import type { Ownership } from "../verdicts/ownership.js";
import type { FolderReader } from "./folder-reader.js";
import { inodelessFolder } from "./link.js";
import type { Naming } from "./naming.js";

// Directory blocks that are no live folder's present ones: copies in the journal, and blocks whose inode is gone.

export interface VolumeFolders {
  reader: FolderReader;
  naming: Naming;
}

interface Orphan {
  finding: number;
  address: number;
  volumes: VolumeFolders[];
}

const BLOCKS_TO_COMPARE = 1024;

function blockAt({ reader }: VolumeFolders, address: number): DirectoryBlock | null {
  const { evidence, volume } = reader.history;
  return parseDirectoryBlock(evidence.reader.bytes(address, volume.blockSize));
}

function couldHold({ reader }: VolumeFolders, finding: number): boolean {
  const { evidence, volume } = reader.history;
  const { address, sizes, owner } = evidence.findings.directories;
  if (!(sizes[finding]! & volume.blockSize) || (owner[finding] !== 0) !== volume.checksummed) return false;
  if (volume.journal.blockAt(address[finding]!)) return true;
  const isSure = volume.superblock !== null;
  return (
    isAligned(volume, address[finding]!) && address[finding]! < volume.offset + (isSure ? volume.largestSize : Infinity)
  );
}

/** Whether a block can be from before tune2fs changed a volume's checksums, or resize2fs its end. */
function mayHaveHeld({ reader }: VolumeFolders, finding: number): boolean {
  const { evidence, volume } = reader.history;
  const { address, sizes } = evidence.findings.directories;
  return volume.isConsistent && (sizes[finding]! & volume.blockSize) !== 0 && isAligned(volume, address[finding]!);
}

function addSnapshot(folders: VolumeFolders, folder: Life, address: number, block: DirectoryBlock): void {
  const { volume, lives } = folders.reader.history;
  const logged = volume.journal.blockAt(address);
  if (logged && !lives.timeline.tookEffect(logged.transaction)) return;
  const slack = slackEntries(folders.reader.history.evidence.reader.bytes(address, volume.blockSize));
  folders.naming.add({ folder, block, slack, time: logged ? lives.timeline.timeOf(logged.transaction) : null });
}

/** Random bytes now and then pass for a block with one record. A real one has sound names and numbers. */
function isCredible({ reader }: VolumeFolders, block: DirectoryBlock, hasChecksum: boolean): boolean {
  const { model, sources } = reader.history.volume;
  const limit = model && sources.offset !== "assumed" ? 4 * model.groups * model.geometry.inodesPerGroup : 2 ** 26;
  if (block.self !== 0 || hasChecksum) return true;
  return block.entries.length > 0 && block.entries.every(({ inode, name }) => inode <= limit && !/[\0/]/.test(name));
}

/** The volume whose nameless lives the blocks would name. Failing that, the nearest and then the oldest. */
function chooseVolume(orphans: readonly Orphan[]): VolumeFolders {
  const { volumes } = orphans[0]!;
  if (volumes.length === 1) return volumes[0]!;
  const byPreference = volumes.toSorted((a, b) => {
    const [first, second] = [a.reader.history.volume, b.reader.history.volume];
    return second.offset - first.offset || first.recency - second.recency;
  });
  return maxBy(byPreference, (folders) => {
    const { naming, reader } = folders;
    if (orphans.some(({ address }) => reader.history.volume.journal.blockAt(address))) return Infinity;
    const entries = sample(orphans, BLOCKS_TO_COMPARE).flatMap(
      ({ address }) => blockAt(folders, address)?.entries ?? [],
    );
    return countOf(entries, (entry) =>
      naming.candidates(entry).some((life) => !life.deleted && naming.wantsName(life)),
    );
  })!;
}

/** A block's folder, by its own `.` or by the `..` of a subfolder that it lists. */
function folderFor(folders: VolumeFolders, blocks: readonly DirectoryBlock[], isLogged: boolean): Life {
  const { naming, reader } = folders;
  const { volume, lives } = reader.history;
  const subfolders = blocks.flatMap(({ entries }) => entries.filter(({ type }) => type === "directory"));
  const stated = subfolders.map((entry) =>
    naming.parents.get(naming.candidates(entry).at(-1) ?? naming.inodeless.get(entry.inode)!),
  );
  const number = blocks.find(({ self }) => self !== 0)?.self ?? stated.find((parent) => parent !== undefined);
  // On a volume that is still in use, a folder loses its inode only by being deleted.
  const deleted = volume.superblock?.isPrimary === true && !naming.inodeless.has(number ?? 0);
  if (number === undefined) return inodelessFolder(0, deleted);
  // With checksums the inode would have claimed its blocks, so one of this number is a later folder's.
  const known = lives.of(number).filter(({ type }) => type === "directory");
  const own =
    volume.seed === null
      ? known.findLast((life) => isLogged || life.deleted || reader.incomplete.has(life))
      : undefined;
  return (
    own ??
    (number === ROOT_INODE && known.length > 0 && volume.seed === null
      ? known.at(-1)!
      : naming.withoutInode(number, deleted))
  );
}

/** Whether a block is the content of a live file, such as a disk image, and so no folder of this disk. */
function isFileContent(ownership: Ownership, { address, volumes }: Orphan): boolean {
  const [claim] = ownership.claims.within(address, address + 1);
  if (!claim || claim.time !== Infinity || claim.life === STRUCTURES) return false;
  return volumes.every(({ reader }) => reader.history.volume.recency <= claim.era);
}

export function addLooseBlocks(
  all: readonly VolumeFolders[],
  ownership: Ownership,
  nested: RangeSet,
  formerNames: Budget,
): void {
  if (all.length === 0) return;
  const { evidence } = all[0]!.reader.history;
  const { directories } = evidence.findings;
  const index = new RangeIndex(all, ({ reader }) => reader.history.volume.reach);
  const orphans: Orphan[] = [];
  directories.address.forEach((address, finding) => {
    const near = index.at(address);
    if (near.some(({ reader }) => reader.used.has(address)) || nested.touches(address)) return;
    watchHeap();
    const volumes = near.filter((folders) => couldHold(folders, finding));
    for (const folders of volumes.length > 0 ? volumes : near.filter((one) => mayHaveHeld(one, finding))) {
      const folder = folders.reader.folderOf(finding);
      const block = folder && blockAt(folders, address);
      if (block) return addSnapshot(folders, folder, address, block);
    }
    const orphan = { finding, address, volumes };
    if (volumes.length > 0 && !isFileContent(ownership, orphan)) orphans.push(orphan);
  });

  // The blocks of one folder share a checksum seed. First blocks go first, as the others may need their `..`.
  const groups = [...groupBy(orphans, ({ finding }) => directories.owner[finding] || -1 - finding).values()];
  const hasDot = (group: Orphan[]): number => Number(group.some(({ finding }) => directories.self[finding] !== 0));
  for (const group of groups.sort((a, b) => hasDot(b) - hasDot(a))) {
    if (formerNames.left < 0) return;
    const folders = chooseVolume(group);
    const parsed = group.flatMap(({ address, finding }) => {
      const block = blockAt(folders, address);
      return block && isCredible(folders, block, directories.owner[finding] !== 0) ? [{ address, block }] : [];
    });
    if (parsed.length === 0) continue;
    const folder = folderFor(
      folders,
      parsed.map(({ block }) => block),
      evidence.mayBeLogged(parsed[0]!.address, folders.reader.history.volume.blockSize),
    );
    for (const { address, block } of parsed) addSnapshot(folders, folder, address, block);
  }
}
