// A short note is zeroed and deleted. It was a tail in a leaf of the tree, so the journal has a copy.
import { run, MIB } from "../lib/disk.js";
import { put } from "../lib/tree.js";
import { Deletions, ROOT, withMount } from "./guest.js";
import { createVolume, inGuest, recordVolume } from "./host.js";

const PATH = "home/secret.txt";
const TEXT = "The spare key is under the third flowerpot.\n\nBurn this after reading.\n";

export function writeAndErase(flags) {
  const deletions = new Deletions();
  withMount(() => put(ROOT, PATH, TEXT));
  deletions.remove(PATH, () => run("dd", ["if=/dev/zero", `of=${ROOT}/${PATH}`, "bs=1", "count=128", ...flags]));
  return deletions.truth().map((entry) => ({ ...entry, text: TEXT }));
}

export function makeNote(image, flags) {
  createVolume(image, 36 * MIB, ["--format", "3.6"]);
  const deleted = inGuest(image, import.meta.url, "writeAndErase", flags);
  return [{ ...recordVolume(image), deleted }];
}
