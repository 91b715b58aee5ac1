import type { History } from "../history/history.js";
import type { Life } from "../history/lives.js";
import type { Node } from "./naming.js";

/** On top of one for each 256 bytes of the image. */
const MAX_REPEATED_EXTENTS = 2 ** 21;

/** Each name of a file repeats its whole map in the manifest. Past the limit, a further name is left as a bare name. */
export function limitFurtherNames(history: History, nodes: readonly Node[]): void {
  let left = MAX_REPEATED_EXTENTS + history.evidence.reader.image.size / 256;
  const named = new Set<Life>();
  for (const node of nodes) {
    const { life } = node;
    if (!life || life.named < 2 || life.type === "directory" || node.version) continue;
    const cost = history.budget.costOf(life.shown);
    if (cost === 0 || named.size < named.add(life).size) continue;
    if (cost <= left) left -= cost;
    else Object.assign(node, { life: null, remark: "too-many-names" });
  }
}
