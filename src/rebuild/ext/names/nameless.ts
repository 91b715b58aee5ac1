import { u32 } from "../../../format/bytes.js";
import { extensionFor, TYPE_SAMPLE_SIZE } from "../../../format/content/detect.js";
import { FIRST_USER_INODE } from "../../../format/ext/inode.js";
import type { RawName } from "../../../format/name.js";
import { contentBytes } from "../../content/read.js";
import type { History } from "../history/history.js";
import type { Life } from "../history/lives.js";
import { runsOfInode } from "../history/state-content.js";

const ORPHAN_FILE_MAGIC = 0x0b10ca04;
const PROJECT_QUOTA_MAGIC = 0xd9c03f14;

export function headOf(history: History, life: Life, length = TYPE_SAMPLE_SIZE): Buffer {
  const state = history.lastState(life)!;
  const runs = runsOfInode(history, state, history.mapOf(state));
  return contentBytes(history.evidence.reader.image, runs, Math.min(length, state.inode.size));
}

/** The journal, the holders of large xattrs, and the quota and orphan files are the file system's own. */
export function isUsersFile(history: History, life: Life): boolean {
  const { volume, lives } = history;
  if (history.inferredStates.has(life)) return true;
  if (life.shown < 0 || life.type === "directory" || (life.number !== 0 && life.number < FIRST_USER_INODE))
    return false;
  const inode = lives.inode(life.shown);
  if (inode.has("xattrValue") || volume.superblock?.superblock.systemInodes.includes(life.number)) return false;
  // With no number to go by, the journal is the file that mke2fs made: no generation, and whole mebibytes.
  if (life.number === 0) return inode.generation !== 0 || inode.mode !== 0o100600 || inode.size % 2 ** 20 !== 0;
  if (life.named > 0 || life.number > FIRST_USER_INODE + 3 || inode.size < volume.blockSize) return true;
  const head = headOf(history, life);
  return u32(head, 0) !== PROJECT_QUOTA_MAGIC && u32(head, volume.blockSize - 8) !== ORPHAN_FILE_MAGIC;
}

/** A name for a file that has none: its inode's number, or else its inode's address. */
export async function makeName(history: History, life: Life, byAddress: boolean): Promise<RawName> {
  const address = history.evidence.address(history.lives.finding(history.lastState(life)!.copy));
  const stem = byAddress || life.number === 0 ? `inode-at-${address}` : `inode-${life.number}`;
  return life.type === "file" ? `${stem}.${await extensionFor(headOf(history, life))}` : stem;
}
