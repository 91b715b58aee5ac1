import { latin1 } from "../../format/bytes.js";
import { largestSize } from "../../format/ext/block-map.js";
import { decodeName } from "../../format/name.js";
import { bareEntry } from "../bare-entry.js";
import { checkName } from "../content/name-check.js";
import { contentBytes } from "../content/read.js";
import { markUnreadable } from "../content/unreadable.js";
import type { Attributes, Entry } from "../entry.js";
import type { Recoder } from "../name-encoding.js";
import { addReason, verdictOf } from "../reasons.js";
import type { RebuiltVolume } from "../rebuilt-volume.js";
import { Deletions } from "./history/deletions.js";
import type { History, State } from "./history/history.js";
import { sizeByPadding } from "./history/inferred-states.js";
import { releaseOf } from "./history/releases.js";
import { runsOfInode, xattrsOf } from "./history/state-content.js";
import type { FolderReader } from "./names/folder-reader.js";
import type { Node } from "./names/link.js";
import { Assessment } from "./verdicts/assessment.js";
import type { Inspection } from "./verdicts/inspection.js";
import type { Ownership } from "./verdicts/ownership.js";

export interface VolumeContext {
  history: History;
  ownership: Ownership;
  inspection: Inspection;
  folders: FolderReader;
  deletions: Deletions;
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
  if (inode.mapsBlocks && inode.size > largestSize(inode, history.volume.blockSize)) {
    entry.size = sizeByPadding(history, map);
    entry.runs = history.runsOf(state, map, entry.size);
    addReason(entry.reasons, "size-impossible", `it says ${inode.size} bytes`);
  }
  const assessment = new Assessment(context, state, map, entry.runs, entry.size);
  entry.reasons.push(...assessment.reasons);
  entry.lost = assessment.lost;
  markUnreadable(entry, history.evidence.reader.image);
  if (entry.encrypted) addReason(entry.reasons, "encrypted");
  else if (life.type === "symlink" && entry.lost.length === 0) {
    const target = latin1(contentBytes(history.evidence.reader.image, entry.runs, Math.min(inode.size, 65536)));
    entry.target = decodeName(context.recode?.(target) ?? target);
  }
}

function addEvent(entry: Entry, { history, deletions }: VolumeContext, node: Node): void {
  const { life } = node;
  const event = deletions.eventOf(node.carved?.link ?? node);
  if (event) return void (entry.event = event.number);
  const first = life?.copies.length === 0 ? history.inferredStates.get(life)?.map?.extents[0] : undefined;
  const release = first && releaseOf(history, deletions.bursts, first.physical);
  if (!release || (release.time === null && !entry.deleted)) return;
  Object.assign(entry, { deleted: true, deletedAt: release.time, event: release.event?.number ?? null });
  if (release.event && release.time === null) addReason(entry.reasons, "event-guessed");
}

export function describe(context: VolumeContext, volume: RebuiltVolume, node: Node): Entry {
  const { history } = context;
  const { life, remark } = node;
  const entry = bareEntry(volume, node);
  const named = node.carved?.link?.life ?? life;
  entry.deletedAt = named && history.lives.deletedAt(named);
  if (entry.deleted !== false) addEvent(entry, context, node);
  const state = node.version?.state ?? (life && history.lastState(life));
  if (state) addState(entry, context, state);
  else if (remark !== "second-name-of-folder" && remark !== "too-many-names")
    addReason(entry.reasons, life?.copies.length ? "inode-emptied" : "no-inode");
  if (state)
    checkName(entry, history.evidence.reader.image, state.isPresent && history.volume.superblock?.isPrimary === true);
  entry.verdict = verdictOf(entry.reasons);
  return entry;
}
