import { containers } from "./targets/containers.js";
import { content } from "./targets/content.js";
import { disks, smallDisks } from "./targets/disks.js";
import { layouts } from "./targets/layouts.js";
import { sideFiles } from "./targets/side-files.js";
import { stacks } from "./targets/stacks.js";
import { structures } from "./targets/structures.js";

/**
 * `samples(useTools)` names a target's sound inputs, `load(name)` makes one, and `run(sample, random, scratch)` is one
 * case. `share` is its weight in the time of a run.
 */
export const TARGETS = {
  disks,
  "small-disks": smallDisks,
  structures,
  containers,
  layouts,
  stacks,

  content,
  "side-files": sideFiles,
};
