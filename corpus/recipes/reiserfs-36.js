import { MIB } from "../lib/disk.js";
import { makeHistory } from "../reiserfs/history.js";
import { createVolume } from "../reiserfs/host.js";

export const purpose = "ReiserFS 3.6 with a small journal: every kind of item, a rename, rewrites and deletions.";

export function make(image) {
  createVolume(image, 16 * MIB, ["--format", "3.6", "-l", "archive", "-s", "513"]);
  return makeHistory(image, { names: 600, folders: 6, largest: 5 * MIB + 12_345, xattrs: true });
}
