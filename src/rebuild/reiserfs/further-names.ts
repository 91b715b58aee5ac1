import { groupBy } from "../../util/collections.js";
import { Budget, limitOf } from "../../util/limits.js";
import { FEW_STEPS, STEPS_PER_RUN } from "./bounded-assembly.js";
import type { Contents } from "./content.js";
import type { Node } from "./links.js";
import type { Xattrs } from "./xattrs.js";

const XATTR_BYTES_PER_STEP = 16;

/** Leaves a file's further names as bare names, once the manifest would repeat too many runs and attributes. */
export function limitFurtherNames(contents: Contents, xattrs: Xattrs, nodes: readonly Node[]): void {
  const { volume, size } = contents.objects;
  const budget = new Budget(STEPS_PER_RUN * limitOf("repeatedExtents", size, volume.share));
  const named = nodes.filter(({ life, version }) => life?.shown && life.object.names.length > 1 && !version);
  for (const [life, names] of groupBy(named, (node) => node.life!)) {
    if (names.length === 1) continue;
    const cost = contents.of(life, life.shown!).steps + xattrs.costOf(life) / XATTR_BYTES_PER_STEP;
    for (const node of cost > FEW_STEPS ? names.slice(1) : []) {
      if (!budget.take(cost)) Object.assign(node, { life: null, remark: "too-many-names" });
    }
  }
}
