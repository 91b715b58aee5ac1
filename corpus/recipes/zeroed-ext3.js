import { writeCarvable } from "../lib/carvable.js";
import { text } from "../lib/content.js";
import { createVolume, expectStructure, MIB, withMount } from "../lib/disk.js";
import { put, series, writeFiles } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";
import { reformatAndZero } from "../lib/zeroing.js";

export const purpose = "ext3 with single and double indirect blocks, formatted as ext3 again. No inode is left.";

const OPTIONS = ["-b", "1024"];

export function make(image) {
  createVolume(image, 32 * MIB, OPTIONS, "ext3");
  withMount(image, (root) => {
    writeCarvable(root, "home/things");
    writeFiles(
      root,
      series(3, (n) => `home/work/2023/report-${n}.txt`),
      3000,
    );
    put(root, "home/single.txt", text("single", 100_500));
    put(root, "home/double.txt", text("double", 700_300));
  });
  expectStructure(image, "stat home/single.txt", /^(?!.*DIND).*\(IND\)/s);
  expectStructure(image, "stat home/double.txt", /\(DIND\)/);
  return [reformatAndZero(image, recordVolume(image), OPTIONS, "ext3")];
}
