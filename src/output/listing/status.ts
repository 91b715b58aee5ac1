import { decodeName } from "../../format/name.js";
import type { VolumeNodes } from "../../rebuild/catalogue.js";
import { inodeCopies } from "../../rebuild/details.js";
import type { History } from "../../rebuild/history.js";
import type { Life } from "../../rebuild/lives.js";
import { isoSeconds, isoTime } from "../text.js";
import { aclLines } from "./acl-text.js";
import { octal } from "./fields.js";
import type { Row } from "./source.js";

export interface CopyStatus {
  foundAt: number | null;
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

function copiesOf(history: History, life: Life, usedAt?: number): CopyStatus[] {
  return inodeCopies(history, life).map(({ inode, address, foundIn, isFastCommit, transaction }) => {
    const origin = history.evidence.reader.image.originsOf(address, 1)[0];
    return {
      foundAt: origin?.address ?? null,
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

export function statusOf(volumes: readonly VolumeNodes[], { entry, node, context }: Row): Status {
  const { history } = context;
  const { lives } = history;
  const { nodes } = volumes.find((volume) => volume.context === context)!;
  const namesOf = (life: Life): string[] =>
    nodes
      .filter((one) => one.life === life && !one.version)
      .map((one) => decodeName(one.position.uniquePath + one.uniqueName));
  const { life } = node;
  const all = entry.inode === null ? [] : lives.of(entry.inode);
  const place = life ? all.indexOf(life) : -1;
  const state = node.version?.state ?? (life && history.lastState(life));
  return {
    names: life ? namesOf(life) : [entry.uniquePath],
    flags: state && entry.attributes ? state.inode.flags : null,
    acl: aclLines(entry.attributes?.xattrs ?? []),
    copies: life ? copiesOf(history, life, entry.attributes?.foundAt) : [],
    otherLives: all.flatMap((other, index): LifeStatus[] => {
      if (other === life) return [];
      const deletedAt = lives.deletedAt(other);
      return [
        {
          when: index < place ? "earlier" : "later",
          names: namesOf(other),
          type: other.type,
          generation: lives.generationOf(other),
          deleted: other.deleted,
          dtime: deletedAt === null ? null : isoSeconds(deletedAt),
          copies: copiesOf(history, other),
        },
      ];
    }),
  };
}
