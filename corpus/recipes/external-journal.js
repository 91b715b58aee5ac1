import { Deletions } from "../lib/deletions.js";
import { createVolume, MIB, run, withMount } from "../lib/disk.js";
import { writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "rm -rf on a volume whose journal is on another device.";

export function make(image) {
  const journal = `${image}.journal`;
  createVolume(journal, 5 * MIB, ["-b", "4096", "-O", "journal_dev"]);
  const device = run("losetup", ["--find", "--show", journal]).trim();
  try {
    createVolume(image, 16 * MIB, ["-b", "4096", "-J", `device=${device}`]);
    const deletions = new Deletions(image);
    withMount(image, (root) => {
      writeTree(root, "kept", 1);
      writeTree(root, "project/part", 2);
      deletions.remove(root, "project");
    });
    return [{ ...recordVolume(image), deleted: deletions.truth(image) }];
  } finally {
    run("losetup", ["--detach", device]);
  }
}
