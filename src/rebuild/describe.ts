import { latin1 } from "../format/bytes.js";
import { hasKnownSignature, SIGNATURE_LENGTH, signatureOfName } from "../format/content/signatures.js";
import { isText } from "../format/content/text.js";
import { decodeName } from "../format/name.js";
import { Assessment } from "./assessment.js";
import { contentBytes } from "./content.js";
import type { Attributes, Entry } from "./entry.js";
import type { History, State } from "./history.js";
import type { Inspection } from "./inspection.js";
import type { FolderReader } from "./listings.js";
import type { Recoder } from "./name-encoding.js";
import type { Ownership } from "./ownership.js";
import { addReason, verdictOf } from "./reasons.js";
import { runsOfInode, xattrsOf } from "./state-content.js";
import type { Node } from "./tree.js";
import { markUnreadable } from "./unreadable.js";

export interface VolumeContext {
  history: History;
  ownership: Ownership;
  inspection: Inspection;
  folders: FolderReader;
  recode: Recoder | null;
}

function attributesOf(history: History, { inode, copy }: State, xattrs: Attributes["xattrs"]): Attributes {
  const { timeline } = history.lives;
  const foundAt = history.evidence.address(history.lives.finding(copy));
  const isInJournal =
    timeline.transactionOf(copy) ||
    timeline.isFast(copy) ||
    history.evidence.mayBeLogged(foundAt, history.volume.blockSize);
  return {
    mode: inode.mode & 0o7777,
    uid: inode.uid,
    gid: inode.gid,
    links: inode.links,
    generation: inode.generation,
    atime: inode.atime,
    mtime: inode.mtime,
    ctime: inode.ctime,
    crtime: inode.crtime,
    xattrs,
    device: inode.type === "character-device" || inode.type === "block-device" ? inode.device : null,
    foundAt,
    foundIn: timeline.isInTable(copy) ? "table" : isInJournal ? "journal" : "elsewhere",
  };
}

function addState(entry: Entry, context: VolumeContext, state: State): void {
  const { history, folders } = context;
  const { inode, life } = state;
  const { xattrs, complete } = xattrsOf(history, state);
  entry.attributes = state.copy < 0 ? null : attributesOf(history, state, xattrs);
  entry.formatCheck = state.check ?? null;
  entry.size = inode.size;
  entry.encrypted = inode.has("encrypted");
  if (!complete) addReason(entry.reasons, "xattrs-lost");
  if (life.type === "directory") {
    if (folders.incomplete.has(life)) addReason(entry.reasons, "listing-incomplete");
    return;
  }
  const map = history.mapOf(state);
  entry.runs = runsOfInode(history, state, map);
  const assessment = new Assessment(context, state, map, entry.runs);
  entry.reasons.push(...assessment.reasons);
  entry.lost = assessment.lost;
  markUnreadable(entry, history.evidence.reader.image);
  if (entry.encrypted) addReason(entry.reasons, "encrypted");
  else if (life.type === "symlink" && entry.lost.length === 0) {
    const target = latin1(contentBytes(history.evidence.reader.image, entry.runs, Math.min(inode.size, 65536)));
    entry.target = decodeName(context.recode?.(target) ?? target);
  }
}

/** On a volume in ordinary use, a web page saved as a PDF or a PNG called a JPEG is nothing to worry about. */
function contradictsName({ history }: VolumeContext, entry: Entry, state: State): boolean {
  const promised =
    entry.type === "file" && entry.size! > 0 && !entry.encrypted ? signatureOfName(entry.path) : undefined;
  if (!promised || entry.lost[0]?.start === 0) return false;
  const head = contentBytes(history.evidence.reader.image, entry.runs, Math.min(entry.size!, SIGNATURE_LENGTH));
  const isInUse = state.isPresent && history.volume.superblock?.isPrimary;
  return !promised(head) && !(isInUse && (hasKnownSignature(head) || isText(head)));
}

/** All that is known of a name. Entries are made as they are needed, since a disk can hold millions. */
export function describe(context: VolumeContext, node: Node): Entry {
  const { history } = context;
  const { life, position, remark } = node;
  const path = decodeName(position.path + node.name);
  const isUnique = position.uniquePath === position.path && node.uniqueName === node.name;
  const entry: Entry = {
    volume: history.volume.number,
    path,
    uniquePath: isUnique ? path : decodeName(position.uniquePath + node.uniqueName),
    type: node.type ?? "unknown",
    inode: node.number || null,
    deleted: node.deleted,
    deletedAt: life && history.lives.deletedAt(life),
    version: node.version?.number ?? null,
    formatCheck: null,
    encrypted: false,
    size: null,
    attributes: null,
    target: null,
    runs: [],
    lost: [],
    verdict: "intact",
    reasons: [],
  };
  if (remark) addReason(entry.reasons, remark);
  const state = node.version?.state ?? (life && history.lastState(life));
  if (state) addState(entry, context, state);
  else if (remark !== "second-name-of-folder")
    addReason(entry.reasons, life?.copies.length ? "inode-emptied" : "no-inode");
  if (state && contradictsName(context, entry, state)) addReason(entry.reasons, "name-contradicted");
  entry.verdict = verdictOf(entry.reasons);
  return entry;
}
