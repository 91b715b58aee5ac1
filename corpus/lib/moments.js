// Deciding when things reach the disk, and catching a volume while it is mounted.
import { closeSync, copyFileSync, fsyncSync, openSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { run, withMount } from "./disk.js";
import { recordVolume } from "./truth.js";

/** In whole seconds. */
export function now(shiftMs = 0) {
  return Math.floor((Date.now() + shiftMs) / 1000);
}

export function sleep(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** Ends the running transaction, and writes its blocks to their homes too. */
export function commit(root) {
  run("sync", ["-f", root]);
}

/** Unlike `commit`, this leaves the metadata in the journal alone. */
export function fsync(root, path) {
  const file = openSync(join(root, path), "r");
  fsyncSync(file);
  closeSync(file);
}

/** Leaves the image as it was when the action called `cut`, as if the power had failed then. */
export function withPowerCut(image, action) {
  const copy = `${image}.cut`;
  withMount(image, (root) => action(root, () => copyFileSync(image, copy)), "rw,commit=600");
  renameSync(copy, image);
}

/** What the kernel shows once it has replayed the journal. The image itself stays unreplayed. */
export function recordReplayed(image) {
  const copy = `${image}.replayed`;
  copyFileSync(image, copy);
  withMount(copy, () => {});
  const volume = recordVolume(copy);
  rmSync(copy);
  return volume;
}
