/** A short run of test/sweep, and the cases in which it once found a fault. */
import { describe, expect, it } from "vitest";
import { Disk } from "../../../src/index.js";
import { runCase } from "../../sweep/case.js";
import { hasTools } from "../../sweep/image.js";
import { THEMES } from "../../sweep/options.js";

async function check(seed: string, index: number, bare: boolean): Promise<void> {
  const { options, invalid, faults } = await runCase(Disk, seed, index, { bare });
  expect({ invalid, faults }, options).toEqual({ invalid: null, faults: [] });
}

describe.skipIf(!hasTools())("a volume from mke2fs with its superblocks zeroed", () => {
  it.each(THEMES.map((theme, index) => [theme, index] as const).filter(([, index]) => index % 2 === 0))(
    "comes back whole: %s",
    (_, index) => check("1", index, false),
  );

  it.each([
    ["the first descriptor looks like a list of reserved blocks", 77],
    ["the first group has no free inode, and the second no folder", 184],
    ["it was shrunk, and keeps the descriptors of groups that are gone", 71],
  ])("comes back whole when %s", (_, index) => check("1", index, false));

  it.each([
    ["the block bitmap looks like an inode bitmap", 96],
    ["the first group's bitmap looks like the last's", 86],
    ["packed tables are taken for longer ones, which run into content", 13],
    ["small groups have meta_bg and a stride", 99],
    ["small groups have no table that starts with a folder", 178],
    ["the last group has no folder, and a table that touches the one before", 184],
  ])("comes back whole without its descriptors when %s", (_, index) => check("1", index, true));

  it.each([118, 69])("keeps a guessed table off the root folder's block: case %i", (index) => check("3", index, true));
});
