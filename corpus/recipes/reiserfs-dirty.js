import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from "node:fs";
import { text } from "../lib/content.js";
import { MIB, run } from "../lib/disk.js";
import { put, series, writeTree } from "../lib/tree.js";
import { mount, ROOT, withMount } from "../reiserfs/guest.js";
import { createVolume, inGuest, recordVolume } from "../reiserfs/host.js";

export const purpose = "ReiserFS 3.6 after a power cut: the newest state is in committed transactions alone.";

export function settle() {
  withMount(() => {
    writeTree(ROOT, "old", 2);
    for (const name of ["renamed", "grown", "deleted"]) put(ROOT, `changes/${name}.txt`, text(name, 600));
  });
}

/** fsync commits the transaction. Unlike sync, it does not write the tree's blocks to their places. */
function commit(path) {
  const file = openSync(`${ROOT}/${path}`, "r");
  fsyncSync(file);
  closeSync(file);
}

export function changeUntilPowerCut() {
  writeFileSync("/proc/sys/vm/dirty_writeback_centisecs", "0");
  mount();
  for (const n of series(8, String)) {
    put(ROOT, `new/file-${n}.txt`, text(`new ${n}`, n * n * 300));
    commit(`new/file-${n}.txt`);
  }
  renameSync(`${ROOT}/changes/renamed.txt`, `${ROOT}/new/moved.txt`);
  run("rm", [`${ROOT}/changes/deleted.txt`]);
  put(ROOT, "changes/grown.txt", text("grown again", 10_000));
  commit("changes/grown.txt");
  commit("changes");
}

export function make(image) {
  createVolume(image, 8 * MIB, ["--format", "3.6", "-s", "513"]);
  inGuest(image, import.meta.url, "settle");
  const before = recordVolume(image).entries;
  inGuest(image, import.meta.url, "changeUntilPowerCut");
  const volume = recordVolume(image);
  if (volume.replayed === 0) throw new Error("Expected the mount to replay transactions.");
  return [{ ...volume, before }];
}
