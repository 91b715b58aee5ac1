import { RangeSet } from "../../util/ranges.js";
import type { Discovery } from "../../volume/discover.js";
import type { Evidence } from "../../volume/evidence.js";
import { endOf, sizeOf } from "../../volume/volume.js";
import { lostFilesOf } from "../carve/lost-files.js";
import { Salvage } from "../carve/salvage.js";
import type { RebuildRequest, Rebuilt } from "../file-system.js";
import type { ForeignFormat } from "../foreign-formats.js";
import { inTreeOrder } from "../tree.js";
import { placeCarved } from "./carved-nodes.js";
import { ExtVolume } from "./ext-volume.js";
import { extentBudgets } from "./history/bounded-maps.js";
import { Deletions } from "./history/deletions.js";
import { History } from "./history/history.js";
import { addEmptiedInodes } from "./history/inferred-states.js";
import { FolderReader } from "./names/folder-reader.js";
import { limitFurtherNames } from "./names/further-names.js";
import { addLooseBlocks } from "./names/loose-blocks.js";
import { Naming } from "./names/naming.js";
import { flatNodes, treeNodes } from "./nodes.js";
import { Inspection } from "./verdicts/inspection.js";
import { Ownership } from "./verdicts/ownership.js";

/** Where directory blocks are no folder's of these volumes: in stored disk images, and at a volume's place before a move. */
function foreignBlocks({ volumes, nested, stale }: Discovery): RangeSet {
  const present = new RangeSet(volumes.map((volume) => ({ start: volume.offset, end: endOf(volume) })));
  const left = stale.flatMap(({ of, offset }) => present.gaps(offset, offset + sizeOf(of)!));
  return new RangeSet([...nested.flatMap(({ ranges }) => ranges), ...left]);
}

/** Turns ext volumes into trees of files. All are rebuilt together, since each may have overwritten another. */
export async function rebuildExt(
  evidence: Evidence,
  discovery: Discovery,
  foreign: readonly ForeignFormat[],
  request: RebuildRequest,
): Promise<Rebuilt> {
  const { mode = "auto", carve = mode === "auto" && !evidence.quick ? "auto" : "never", recode } = request;
  const extents = extentBudgets(evidence);
  const histories = discovery.volumes.map((volume) => new History(evidence, volume, extents));
  for (const history of histories) addEmptiedInodes(history);
  // Apart, so that forged blocks in free space do not crowd out what live folders list.
  const names = { present: evidence.budget("names"), former: evidence.budget("names") };
  const room = evidence.budget("namelessBytes");
  const ownership = new Ownership(histories, foreign);
  const parts = histories.map((history) => {
    const inspection = new Inspection(history, ownership);
    const reader = new FolderReader(history, ownership, inspection);
    return {
      context: { history, ownership, inspection, folders: reader, recode },
      reader,
      naming: new Naming(history, reader.incomplete, names),
    };
  });
  for (const { reader, naming } of parts) {
    const former = [];
    for (const snapshot of reader.read()) {
      if (snapshot.time === Infinity) naming.add(snapshot);
      else former.push(snapshot);
    }
    for (const snapshot of former) naming.add(snapshot);
  }
  addLooseBlocks(parts, ownership, foreignBlocks(discovery), names.former);

  const volumes: ExtVolume[] = [];
  const roots = new Map(parts.map(({ naming }) => [naming, naming.finish()]));
  const lost = new Map(parts.map(({ context: { history }, naming }) => [history, lostFilesOf(history, naming)]));
  const salvage = new Salvage(lost, ownership, evidence.budget("salvagedBytes"), request);
  for (const { context, naming } of parts) {
    const { history } = context;
    if (recode) for (const link of naming.links) link.name = recode(link.name);
    await context.inspection.run(request.threads, naming.links);
    for (const [life, { map, inode, heldAt }] of history.inferredStates)
      await salvage.settle(history, life, map!, inode, heldAt);
  }
  // Before any carving, so that events have the same numbers with and without it.
  const deletions = parts.map(({ context, naming }) => new Deletions(context.history, naming));
  for (const [history, { mayExist }] of lost)
    if (carve === "always" || (carve === "auto" && mayExist)) await salvage.run(history);
  for (const [index, { context, naming }] of parts.entries()) {
    const { history } = context;

    const treeOptions = { unnumbered: mode === "auto", versions: request.versions === "all" };
    const nodes =
      mode === "content"
        ? await flatNodes(history, room)
        : await treeNodes(history, naming, roots.get(naming)!, room, treeOptions);
    limitFurtherNames(history, nodes);
    deletions[index]!.nameFolders(nodes);
    volumes.push(new ExtVolume({ ...context, deletions: deletions[index]! }, nodes, histories));
  }
  const lostCount = [...lost.values()].reduce((sum, { count }) => sum + count, 0);
  if (evidence.quick && carve !== "always") evidence.quick.lostFiles = lostCount;
  const addCarved = async (): Promise<void> => {
    await salvage.carve();
    for (const volume of volumes) {
      const { history } = volume.context;
      volume.nodes = inTreeOrder(volume.nodes, await placeCarved(history, volume.nodes, salvage.of(history), request));
    }
  };
  return { volumes, addCarved };
}
