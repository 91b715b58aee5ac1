import { FIRST_USER_INODE, type Inode } from "../../format/ext/inode.js";
import type { RawName } from "../../format/name.js";
import { LargeSet } from "../../util/large-collections.js";
import { Budget } from "../../util/limits.js";
import { watchHeap } from "../../util/memory.js";
import { looseNode, ROOT_POSITION, TreeBuilder } from "../tree.js";
import type { History, State } from "./history/history.js";
import type { Life } from "./history/lives.js";
import { earlierVersions, emptiedFiles } from "./history/versions.js";
import { inodelessFolder, type Node } from "./names/link.js";
import { isUsersFile, makeName } from "./names/nameless.js";
import type { Naming } from "./names/naming.js";

// The ways in which a volume's files are arranged for the user.

/** The least that a file takes on its disk. */
function bytesTaken({ volume }: History, inode: Inode): number {
  return inode.mapsBlocks && inode.size > 0 ? volume.blockSize : volume.inodeSize;
}

export async function treeNodes(
  history: History,
  naming: Naming,
  root: Life,
  room: Budget,
  options: { unnumbered: boolean; versions: boolean },
): Promise<Node[]> {
  const nameless: [Life, RawName][] = [];
  for (const life of history.lives.all) {
    if (life.named > 0 || (life.number === 0 && !options.unnumbered) || !isUsersFile(history, life)) continue;
    watchHeap();
    // With neither a name nor a block, only a checksum tells an inode from stray bytes.
    const { inode, map } = history.lastState(life)!;
    const isBare = !map && (inode.size === 0 || (inode.mapsBlocks && inode.sectors === 0));
    const { isConsistent, seed } = history.volume;
    if (isBare && (life.deleted || isConsistent || (seed === null && !inode.has("extents")))) continue;
    if (room.take(bytesTaken(history, inode))) nameless.push([life, await makeName(history, life, false)]);
  }
  const { lives } = history;
  return new TreeBuilder<Life, State>({
    root,
    lostAndFound: inodelessFolder(0, false),
    links: naming.links,
    liveFolders: lives.all.filter(
      ({ type, deleted, number }) => type === "directory" && !deleted && number > FIRST_USER_INODE,
    ),
    parentOf: (folder) => naming.parents.get(folder),
    isEncrypted: ({ shown }) => shown >= 0 && lives.inode(shown).has("encrypted"),
    lastUse: ({ shown }) => (shown >= 0 ? lives.timeline.heldAt(shown) : 0),
    versionsOf: options.versions ? (life) => earlierVersions(history, life) : null,
    emptied: emptiedFiles(history),
  }).build(nameless);
}

/** Regular files alone, once each. */
export async function flatNodes(history: History, room: Budget): Promise<Node[]> {
  const nodes: Node[] = [];
  const seen = new LargeSet<string>();
  for (const life of history.lives.all.toReversed()) {
    if (life.type !== "file" || !isUsersFile(history, life)) continue;
    watchHeap();
    const { inode, copy, map } = history.lastState(life)!;
    const identity = inode.mapsBlocks && !map ? `${inode.size} ${inode.map.join()}` : `${copy}`;
    if (inode.size === 0 || seen.has(identity) || !room.take(bytesTaken(history, inode))) continue;
    seen.add(identity);
    nodes.push(looseNode(life, ROOT_POSITION, await makeName(history, life, true)));
  }
  return nodes.reverse();
}
