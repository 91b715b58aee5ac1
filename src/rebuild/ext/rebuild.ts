import { RangeSet } from "../../util/ranges.js";
import type { Discovery } from "../../volume/discover.js";
import type { Evidence } from "../../volume/evidence.js";
import type { Workers } from "../carve/carver.js";
import { hasLostFiles, Salvage } from "../carve/salvage.js";
import { ExtVolume } from "./ext-volume.js";
import type { ForeignFormat } from "../foreign-formats.js";
import { History } from "./history/history.js";
import { Inspection } from "./verdicts/inspection.js";
import { FolderReader } from "./names/folder-reader.js";
import { addLooseBlocks } from "./names/loose-blocks.js";
import { mapAccounts } from "./history/map-budget.js";
import { limitFurtherNames } from "./names/further-names.js";
import type { Recoder } from "../name-encoding.js";
import { Naming } from "./names/naming.js";
import { flatNodes, salvagedNodes, treeNodes } from "./nodes.js";
import { Ownership } from "./verdicts/ownership.js";
import { Quota } from "../quota.js";
import type { RebuildOptions } from "../rebuild-options.js";
import { addEmptiedInodes } from "./history/inferred-states.js";

/** All ext volumes are rebuilt together, since each may have overwritten another. */
export async function rebuildExt(
  evidence: Evidence,
  discovery: Discovery,
  foreign: readonly ForeignFormat[],
  workers: Workers,
  options: RebuildOptions,
  recode: Recoder | null,
): Promise<ExtVolume[]> {
  const { mode = "auto", carve = mode === "auto" ? "auto" : "never" } = options;
  const accounts = mapAccounts(evidence.reader.image);
  const histories = discovery.volumes.map((volume) => new History(evidence, volume, accounts));
  for (const history of histories) addEmptiedInodes(history);
  const quota = new Quota(evidence);
  const ownership = new Ownership(histories, foreign);
  const parts = histories.map((history) => {
    const inspection = new Inspection(history, ownership);
    const reader = new FolderReader(history, ownership, inspection);
    return {
      context: { history, ownership, inspection, folders: reader, recode },
      reader,
      naming: new Naming(history.lives, quota),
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
  addLooseBlocks(parts, ownership, new RangeSet(discovery.nested.flatMap(({ ranges }) => ranges)), quota);

  const volumes: ExtVolume[] = [];
  const salvage = new Salvage(histories, ownership, quota, workers);
  for (const { context, naming } of parts) {
    const { history } = context;
    naming.finish();
    if (recode) for (const link of naming.links) link.name = recode(link.name);
    await context.inspection.run(workers.threads);
    for (const [life, { map, inode, heldAt }] of history.inferredStates)
      await salvage.settle(history, life, map!, inode, heldAt);
    const isWanted = carve === "always" || (carve === "auto" && hasLostFiles(history, naming.links));
    const salvaged = salvagedNodes(isWanted ? await salvage.run(history) : [], mode === "content");
    const treeOptions = { unnumbered: mode === "auto", versions: options.versions === "all" };
    const nodes = (
      mode === "content" ? await flatNodes(history, quota) : await treeNodes(history, naming, quota, treeOptions)
    ).concat(salvaged);
    limitFurtherNames(history, nodes);
    volumes.push(new ExtVolume(context, nodes, histories));
  }
  return volumes;
}
