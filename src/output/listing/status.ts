import { decodeName } from "../../format/name.js";
import type { AnyLife, RebuiltVolume } from "../../rebuild/rebuilt-volume.js";
import { aclLines } from "../acl-text.js";
import { isoSeconds, isoTime } from "../text.js";
import { octal } from "./fields.js";
import type { Row } from "./source.js";

export interface CopyStatus {
  foundAt: number | null;
  /** Which disk, if there are several. */
  foundOn?: number;
  foundIn: string;
  fastCommit: boolean;
  transaction: { sequence: number; time: string | null; committed: boolean } | null;
  /** Whether the file is described from this copy. */
  used: boolean;
  size: number;
  links: number;
  mode: string;
  uid: number;
  gid: number;
  atime: string;
  mtime: string;
  ctime: string;
  crtime: string | null;
}

/** Another file that has had the same inode number. */
export interface LifeStatus {
  when: "earlier" | "later";
  names: string[];
  type: string;
  generation: number;
  deleted: boolean;
  dtime: string | null;
  copies: CopyStatus[];
}

/** What `stat` knows beyond the manifest. */
export interface Status {
  names: string[];
  flags: number | null;
  acl: string[];
  copies: CopyStatus[];
  otherLives: LifeStatus[];
}

function copiesOf(volume: RebuiltVolume, life: AnyLife, usedAt?: number): CopyStatus[] {
  return volume.copiesOf(life).map(({ inode, address, foundIn, isFastCommit, transaction }) => {
    const origin = volume.image.originOf(address);
    return {
      foundAt: origin?.address ?? null,
      ...(origin?.member !== undefined && { foundOn: origin.member }),
      foundIn: origin?.external ? "external-journal" : foundIn,
      fastCommit: isFastCommit,
      transaction: transaction && {
        ...transaction,
        time: transaction.time === null ? null : isoSeconds(transaction.time),
      },
      used: address === usedAt,
      size: inode.size,
      links: inode.links,
      mode: octal(inode.mode),
      uid: inode.uid,
      gid: inode.gid,
      atime: isoTime(inode.atime),
      mtime: isoTime(inode.mtime),
      ctime: isoTime(inode.ctime),
      crtime: inode.crtime && isoTime(inode.crtime),
    };
  });
}

export function statusOf({ entry, node, volume }: Row): Status {
  const namesOf = (life: AnyLife): string[] =>
    volume.nodes
      .filter((one) => one.life === life && !one.version)
      .map((one) => decodeName(one.position.uniquePath + one.uniqueName));
  const { life } = node;
  const all = entry.inode === null ? [] : volume.livesOf(entry.inode);
  const place = life ? all.indexOf(life) : -1;
  return {
    names: life ? namesOf(life) : [entry.uniquePath],
    flags: volume.inodeOf(node)?.flags ?? null,
    acl: aclLines(entry.attributes?.xattrs ?? []),
    copies: life ? copiesOf(volume, life, entry.attributes?.foundAt) : [],
    otherLives: all.flatMap((other, index): LifeStatus[] => {
      if (other === life) return [];
      const deletedAt = volume.deletedAt(other);
      return [
        {
          when: index < place ? "earlier" : "later",
          names: namesOf(other),
          type: other.type,
          generation: volume.generationOf(other),
          deleted: other.deleted,
          dtime: deletedAt === null ? null : isoSeconds(deletedAt),
          copies: copiesOf(volume, other),
        },
      ];
    }),
  };
}
