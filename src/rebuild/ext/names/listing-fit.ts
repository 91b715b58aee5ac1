import {
  GIT_OBJECT_NAME,
  hasKnownSignature,
  promisesText,
  SIGNATURE_LENGTH,
  signatureOfName,
  startsZlib,
} from "../../../format/content/signatures.js";
import { isText } from "../../../format/content/text.js";
import type { DirectoryEntry } from "../../../format/ext/directory.js";
import type { RawName } from "../../../format/name.js";
import { sample } from "../../../util/collections.js";
import { History } from "../history/history.js";
import type { Life } from "../history/lives.js";
import { headOf } from "./nameless.js";

// Whether a listing that no inode vouches for is what one of the volume's folders held at its end.

/** The files of one listing whose content is looked at. */
const FILES_TO_READ = 16;
/** What an entry counts for if its file is there and lacks a name, but nothing else ties the two together. */
const COINCIDENCE = 0.25;
/** A folder's last block is exact, so an entry that cannot be true outweighs one that looks right. */
const CONTRADICTION = 2;
/** The seconds within which a folder and its files count as deleted together. */
export const DELETED_TOGETHER = 3;

export interface Fit {
  support: number;
  against: number;
  /** The live files that it would name. */
  claims: Life[];
  /** When most of its files were deleted, if they went together. */
  emptiedAt: number | null;
}

/** 1 if a file starts as a name promises, -1 if it is plainly something else, and 0 if that does not show. */
function agreement(history: History, life: Life, name: RawName): number {
  const promised = signatureOfName(name) ?? (GIT_OBJECT_NAME.test(name) ? startsZlib : undefined);
  if (!promised && !promisesText(name)) return 0;
  const head = headOf(history, life, SIGNATURE_LENGTH);
  if (head.length === 0) return 0;
  if (promised) return promised(head) ? 1 : -Number(hasKnownSignature(head) || isText(head));
  return isText(head) ? 1 : -Number(hasKnownSignature(head));
}

function commonTime(times: number[], least: number): number | null {
  const median = times.sort((a, b) => a - b)[times.length >> 1]!;
  const near = times.filter((time) => Math.abs(time - median) <= DELETED_TOGETHER);
  return near.length > 0 && near.length >= least ? near.at(-1)! : null;
}

/** `self` is the folder's number, or 0. */
export function fitOf(
  history: History,
  parents: ReadonlyMap<Life, number>,
  self: number,
  entries: readonly DirectoryEntry[],
): Fit {
  const { lives, volume } = history;
  const { model, superblock } = volume;
  const inodeCount = model && superblock ? model.groups * model.geometry.inodesPerGroup : Infinity;
  const fit: Fit = { support: 0, against: 0, claims: [], emptiedAt: null };
  const files: [Life, RawName][] = [];
  const deletions: number[] = [];
  for (const { inode, type, name } of entries) {
    const life = lives.around(inode, Infinity).at(-1);
    if (!life) {
      if (inode > inodeCount) fit.against += CONTRADICTION;
      continue;
    }
    const isOfType = (type ?? life.type) === life.type;
    const parent = self === 0 ? undefined : parents.get(life);
    const deletedAt = isOfType ? lives.deletedAt(life) : null;
    if (deletedAt !== null) deletions.push(deletedAt);
    if (!isOfType || life.deleted || !lives.wantsName(life) || (parent ?? self) !== self) {
      fit.against += CONTRADICTION;
      continue;
    }
    fit.claims.push(life);
    fit.support += parent === undefined ? COINCIDENCE : CONTRADICTION;
    if (life.type === "file") files.push([life, name]);
  }
  const read = sample(files, FILES_TO_READ);
  for (const [life, name] of read) {
    const weight = (agreement(history, life, name) * files.length) / read.length;
    if (weight > 0) fit.support += weight;
    else fit.against -= weight;
  }
  fit.emptiedAt = commonTime(deletions, entries.length / 2);
  return fit;
}
