import { expandAcl, isAclName } from "../../../format/acl.js";
import type { BlockMap } from "../../../format/ext/block-map.js";
import { INLINE_DATA_NAME, inlineParts, parseInodeXattrs, type StoredXattr } from "../../../format/ext/xattr.js";
import { decodeName } from "../../../format/name.js";
import { contentBytes } from "../../content/read.js";
import type { Attributes, Run } from "../../entry.js";
import type { History, State } from "./history.js";

/** Where a state's content lies: in blocks, or in the inode itself. */
export function runsOfInode(history: History, state: State, map: BlockMap): Run[] {
  const { inode } = state;
  if (inode.mapsBlocks) return history.runsOf(state, map);
  const address = history.evidence.address(history.lives.finding(state.copy));
  const runs: Run[] = [];
  let offset = 0;
  for (const part of inode.has("inlineData") ? inlineParts(inode) : inode.isShortSymlink ? [inode.map] : []) {
    const length = Math.min(part.length, inode.size - offset);
    if (length > 0) runs.push({ offset, length, address: address + part.byteOffset - inode.bytes.byteOffset });
    offset += part.length;
  }
  return runs;
}

/** With ea_inode, a large value is the content of an inode of its own. */
function valueOf(history: History, { valueInode, value, size }: StoredXattr): Uint8Array | null {
  if (valueInode === 0) return Uint8Array.from(value);
  const { lives } = history;
  const holds = (copy: number): boolean =>
    copy >= 0 && lives.inode(copy).has("xattrValue") && lives.inode(copy).size === size;
  const holder = lives.of(valueInode).findLast(({ shown }) => holds(shown));
  if (!holder) return null;
  const state = history.stateOf(holder);
  return contentBytes(history.evidence.reader.image, history.runsOf(state, history.mapOf(state)), size);
}

export function xattrsOf(history: History, state: State): { xattrs: Attributes["xattrs"]; complete: boolean } {
  const inBlock = history.blockXattrs(state);
  const xattrs: Attributes["xattrs"] = [];
  let complete = inBlock !== null;
  // A fast commit leaves out the attributes in the inode, which it never changes.
  const { inode } = history.beforeFastCommits(state) ?? state;
  const all = [...parseInodeXattrs(inode), ...(inBlock ?? [])];
  const bytes = all.reduce((sum, { size }) => sum + size, 0);
  const isLarge = bytes > history.volume.blockSize + inode.bytes.length;
  if (isLarge && !history.xattrBudget.takeOnce(state.copy, bytes * Math.max(1, state.life.named)))
    return { xattrs, complete: false };
  for (const stored of all) {
    if (stored.name === INLINE_DATA_NAME) continue;
    const raw = valueOf(history, stored);
    const value = raw && isAclName(stored.name) ? expandAcl(raw) : raw;
    if (value) xattrs.push({ name: decodeName(stored.name), value });
    else complete = false;
  }
  return { xattrs, complete };
}
