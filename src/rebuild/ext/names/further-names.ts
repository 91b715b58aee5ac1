import { LargeSet } from "../../../util/large-collections.js";
import type { History } from "../history/history.js";
import type { Life } from "../history/lives.js";
import type { Node } from "./link.js";

/** Leaves a file's further names as bare names, once the manifest would repeat too many extents for them. */
export function limitFurtherNames(history: History, nodes: readonly Node[]): void {
  const budget = history.evidence.budget("repeatedExtents");
  const named = new LargeSet<Life>();
  for (const node of nodes) {
    const { life } = node;
    if (!life || life.named < 2 || life.type === "directory" || node.version) continue;
    const cost = history.maps.costOf(life.shown);
    if (cost === 0 || named.size < named.add(life).size) continue;
    if (!budget.take(cost)) Object.assign(node, { life: null, remark: "too-many-names" });
  }
}
