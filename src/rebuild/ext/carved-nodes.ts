// Gives carved files their places in the tree: under a name that lacked content, in its folder, or in lost+found.
import { extensionFor } from "../../format/content/detect.js";
import { decodeName } from "../../format/name.js";
import { readStatements } from "../../format/stated/read-statements.js";
import type { FileRecord } from "../../format/stated/statements.js";
import { groupBy } from "../../util/collections.js";
import type { Salvaged } from "../carve/salvage.js";
import { RunContent } from "../content/read.js";
import type { Run } from "../entry.js";
import type { RebuildRequest } from "../file-system.js";
import { findAnchors, isRecordFile } from "../guess/anchors/find-anchors.js";
import { guessNames, withClues } from "../guess/guess.js";
import { keysOf } from "../guess/keys.js";
import type { Position } from "../rebuilt-volume.js";
import { CARVED_FOLDER, looseNode } from "../tree.js";
import { History } from "./history/history.js";
import type { Life } from "./history/lives.js";
import { runsOfInode } from "./history/state-content.js";
import type { Node } from "./names/link.js";

/** More surviving records than this, or larger ones, are not read. */
const RECORDS = { count: 20_000, size: 64 * 2 ** 20 };

function runsOfLife(history: History, life: Life): { runs: Run[]; size: number } {
  const state = history.lastState(life)!;
  return { runs: runsOfInode(history, state, history.mapOf(state)), size: state.inode.size };
}

/** The names of files that have no content, in the order of their inodes. */
function bareNodes(history: History, nodes: readonly Node[]): Node[] {
  const isBare = ({ type, life, remark }: Node): boolean =>
    (type === "file" || type === null) && !(life && history.lastState(life)) && remark !== "too-many-names";
  return nodes.filter(isBare).sort((a, b) => a.number - b.number);
}

/** What the files that kept their inodes record of the others. */
async function survivingRecords(history: History, nodes: readonly Node[]): Promise<FileRecord[]> {
  const isRecord = ({ type, life, name, position }: Node): boolean =>
    type === "file" && life !== null && life.shown >= 0 && isRecordFile(position.path + name);
  const records: FileRecord[][] = [];
  for (const node of nodes.filter(isRecord).slice(0, RECORDS.count)) {
    const { runs, size } = runsOfLife(history, node.life!);
    const content = new RunContent(history.evidence.reader.image, runs, Math.min(size, RECORDS.size));
    const extension = await extensionFor(content.bytes(0, 4096));
    records.push((await readStatements(content, extension)).records ?? []);
  }
  return records.flat();
}

/** Returns the nodes to add. A name that is guessed keeps its node, which gets the content. */
export async function placeCarved(
  history: History,
  nodes: readonly Node[],
  found: readonly Salvaged[],
  request: RebuildRequest,
): Promise<Node[]> {
  if (found.length === 0) return [];
  const salvaged = found.toSorted((a, b) => a.address - b.address);
  const isFlat = request.mode === "content";
  const bare = isFlat || request.guessNames === "never" ? [] : bareNodes(history, nodes);
  const names = bare.map(({ name, position, number }) => ({
    name: decodeName(name),
    folder: decodeName(position.path),
    inode: number,
  }));
  const keys = names.length > 0 ? keysOf(names) : null;
  const files = await withClues(
    salvaged.map(({ life, address, extension }) => ({ address, extension, ...runsOfLife(history, life) })),
    keys,
    request,
  );
  const { evidence, volume } = history;
  const anchors =
    keys && (await findAnchors(files, names, evidence.reader.image, await survivingRecords(history, nodes)));
  const guesses = anchors && (await guessNames(files, names, keys, anchors, volume.blockSize, request.signal));
  const positions = new Map<string, Position>();
  const added = salvaged.flatMap(({ life, address, extension }, index): Node[] => {
    const { name, guess = null } = guesses?.get(index) ?? {};
    const carved = { time: files[index]!.stated.time ?? null, guess };
    const link = bare[name ?? -1];
    if (link && guess?.of === "name") {
      Object.assign(link, {
        life,
        type: "file",
        deleted: link.deleted || life.deleted,
        carved: { ...carved, link: { ...link } },
      });
      return [];
    }
    const path = isFlat ? "" : `${CARVED_FOLDER}${extension}/`;
    if (!positions.has(path)) positions.set(path, { path, uniquePath: path });
    return [{ ...looseNode(life, link?.position ?? positions.get(path)!, `at-${address}.${extension}`), carved }];
  });
  return [...groupBy(added, ({ position }) => position).values()].flat();
}
