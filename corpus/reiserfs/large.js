import { createCipheriv, createHash } from "node:crypto";
import { MIB } from "../lib/disk.js";
import { put } from "../lib/tree.js";
import { Deletions, ROOT, withMount } from "./guest.js";
import { createVolume, inGuest, recordVolume } from "./host.js";

export const purpose = "ReiserFS 3.6, 400 MiB: 3,600 files of random bytes, 300 of them then removed with rm -rf.";

/** Random bytes seeded by the path. Sizes are spread evenly over the orders of magnitude, up to 512 KiB. */
function noise(path) {
  const seed = createHash("sha256").update(path).digest();
  const size = Math.floor(2 ** (4 + (15 * seed.readUInt32LE()) / 2 ** 32));
  return createCipheriv("aes-256-ctr", seed, Buffer.alloc(16)).update(Buffer.alloc(size));
}

export function live() {
  withMount(() => {
    for (let n = 0; n < 3600; n++) {
      const path = `top-${Math.floor(n / 300)}/middle-${Math.floor(n / 60) % 5}/low-${n % 3}/file-${n}.bin`;
      put(ROOT, path, noise(path));
    }
  });
  const deletions = new Deletions();
  deletions.remove("top-7");
  return deletions.truth();
}

export function make(image) {
  createVolume(image, 400 * MIB, ["--format", "3.6", "-l", "large"]);
  const deleted = inGuest(image, import.meta.url, "live");
  return [{ ...recordVolume(image), deleted }];
}
