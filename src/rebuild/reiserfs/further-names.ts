import { groupBy } from "../../util/collections.js";
import type { Contents } from "./content.js";
import type { Node } from "./links.js";
import { FEW_STEPS, STEPS_PER_RUN } from "./work-budget.js";
import type { Xattrs } from "./xattrs.js";

/** On top of one for each 256 bytes of the volume. */
const MAX_REPEATED_RUNS = 2 ** 21;
const XATTR_BYTES_PER_STEP = 16;

/** Each name of a file repeats its map and its attributes. Past the limit, a further name is left as a bare name. */
export function limitFurtherNames(contents: Contents, xattrs: Xattrs, nodes: readonly Node[]): void {
  const { volume, size } = contents.objects;
  let left = STEPS_PER_RUN * (MAX_REPEATED_RUNS * volume.share + size / 256);
  const named = nodes.filter(({ life, version }) => life?.shown && life.object.names.length > 1 && !version);
  for (const [life, names] of groupBy(named, (node) => node.life!)) {
    if (names.length === 1) continue;
    const cost = contents.of(life, life.shown!).steps + xattrs.costOf(life) / XATTR_BYTES_PER_STEP;
    for (const node of cost > FEW_STEPS ? names.slice(1) : []) {
      if (cost <= left) left -= cost;
      else Object.assign(node, { life: null, remark: "too-many-names" });
    }
  }
}
