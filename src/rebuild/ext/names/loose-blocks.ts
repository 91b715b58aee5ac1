import { slackEntries } from "../../../format/ext/directory-slack.js";
import { parseDirectoryBlock, type DirectoryBlock } from "../../../format/ext/directory.js";
import { countOf, groupBy, maxBy, mostCommon, sample } from "../../../util/collections.js";
import { Budget } from "../../../util/limits.js";
import { watchHeap } from "../../../util/memory.js";
import { RangeIndex, type RangeSet } from "../../../util/ranges.js";
import { isAligned } from "../../../volume/evidence.js";
import type { Life } from "../history/lives.js";
import { STRUCTURES } from "../verdicts/claims.js";
import type { Ownership } from "../verdicts/ownership.js";
import type { FolderReader } from "./folder-reader.js";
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
  // Records can chain from the middle of one logged block into the next, which is another folder's.
  const logged = volume.journal.blockAt(address[finding]!);
  if (logged) return logged.address === address[finding];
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
  const { volume, lives, evidence } = folders.reader.history;
  const logged = volume.journal.blockAt(address);
  if (logged && !lives.timeline.tookEffect(logged.transaction)) return;
  folders.naming.add({
    folder,
    block,
    slack: slackEntries(evidence.reader.bytes(address, volume.blockSize)),
    time: logged ? lives.timeline.timeOf(logged.transaction) : null,
    isOld: logged
      ? volume.journal.copiesOf(logged.home).at(-1) !== logged
      : evidence.mayBeLogged(address, volume.blockSize),
  });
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
      naming.candidates(entry).some((life) => !life.deleted && reader.history.lives.wantsName(life)),
    );
  })!;
}

/** The folder of some blocks. Its number is in their `.`, or in the `..` of the subfolders that they list. */
function folderFor(folders: VolumeFolders, blocks: readonly DirectoryBlock[], { finding, address }: Orphan): Life {
  const { naming, reader } = folders;
  const { volume, lives, evidence } = reader.history;
  const subfolders = blocks.flatMap(({ entries }) => entries.filter(({ type }) => type === "directory"));
  const stated = subfolders.flatMap((entry) => {
    const subfolder = naming.candidates(entry).at(-1) ?? naming.orphans.withNumber(entry.inode).at(-1);
    return (subfolder && naming.parents.get(subfolder)) ?? [];
  });
  const number = blocks.find(({ self }) => self !== 0)?.self ?? mostCommon(stated) ?? 0;
  const owner = evidence.findings.directories.owner[finding]!;
  // With checksums the inode would have claimed its blocks, so one of this number is another folder's.
  if (volume.seed !== null || number === 0) return naming.orphans.add(number, owner);
  const isLogged = evidence.mayBeLogged(address, volume.blockSize);
  const own = lives
    .of(number)
    .findLast((life) => life.type === "directory" && (isLogged || reader.incomplete.has(life)));
  return own ?? (isLogged && !volume.checksummed ? naming.orphans.logged(number) : naming.orphans.add(number, owner));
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
      group[0]!,
    );
    for (const { address, block } of parsed) addSnapshot(folders, folder, address, block);
  }
}
