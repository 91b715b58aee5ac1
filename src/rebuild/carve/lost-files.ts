import { ROOT_INODE } from "../../format/ext/inode.js";
import { countOf } from "../../util/collections.js";
import { isAligned } from "../../volume/evidence.js";
import { endOf, formerSizeOf, isNumbered } from "../../volume/volume.js";
import { History } from "../ext/history/history.js";
import { releaseOf } from "../ext/history/releases.js";
import { Naming } from "../ext/names/naming.js";
import { Claims } from "../ext/verdicts/claims.js";

/** What a volume shows of files that have lost their inodes. */
export interface LostFiles {
  /** The names and emptied inodes that have no content. */
  count: number;
  /** Whether there is any reason to search its free space. */
  mayExist: boolean;
  /** Every file that was live is known with its blocks, so whatever else is found was deleted. */
  areAllDeleted: boolean;
}

/** So near on both sides, a volume's files show that its allocator has been through the space between them. */
const ENCLOSING = 4 * 2 ** 20;

export function lostFilesOf(history: History, { links, orphans }: Naming): LostFiles {
  const { lives, volume } = history;
  const count =
    countOf(links, ({ life, type }) => !life && (type === "file" || type === null)) +
    countOf(lives.all, (life) => life.type === "file" && life.shown < 0 && !history.inferredStates.has(life));
  const isTreeWhole = isNumbered(volume) && lives.present(ROOT_INODE) !== undefined && orphans.incomplete.size === 0;
  return {
    count,
    mayExist: count > 0 || !isNumbered(volume) || formerSizeOf(volume) !== null,
    areAllDeleted: isTreeWhole && links.every(({ life, deleted }) => deleted || (life !== null && life.shown >= 0)),
  };
}

/** Whose file starts at an address: that of the volume that is being searched, or of one that came after it. */
export function ownerAt(
  address: number,
  searched: History,
  lost: ReadonlyMap<History, LostFiles>,
  claims: Claims,
): History {
  for (const [later, { count }] of [...lost].reverse()) {
    const { volume } = later;
    if (volume.recency <= searched.volume.recency || count === 0 || !isAligned(volume, address)) continue;
    if (address >= endOf(volume) || searched.volume.blockSize % volume.blockSize !== 0) continue;
    if (releaseOf(later, [], (address - volume.offset) / volume.blockSize)?.time) return later;
    const isLaters = (start: number): boolean =>
      claims.within(start, start + ENCLOSING).some((claim) => claim.volume === volume.number);
    if (count > lost.get(searched)!.count && isLaters(address - ENCLOSING) && isLaters(address)) return later;
  }
  return searched;
}
