import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { wipeSuperblocks } from "../lib/damage.js";
import { createVolume, expectStructure, MIB, withMount } from "../lib/disk.js";
import { encryptFolder, unlock } from "../lib/fscrypt.js";
import { series, writeFiles, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "An fscrypt folder beside plain ones. Its ciphertext must never pass for content.";

export function make(image) {
  createVolume(image, 16 * MIB, ["-T", "default", "-O", "encrypt"]);
  withMount(image, (root) => {
    writeTree(root, "plain", 2);
    mkdirSync(join(root, "vault"));
    encryptFolder(join(root, "vault"), unlock(root));
    // Ciphertext does not pack, so these stay few and small.
    writeFiles(root, [...series(4, (n) => `vault/secret-${n}.txt`), "vault/inner/secret.txt"], 6000);
    symlinkSync("secret-01.txt", join(root, "vault/link"));
  });
  expectStructure(image, "stat vault", /Flags: 0x80800/);
  const volume = recordVolume(image, { afterMount: unlock });
  wipeSuperblocks(image);
  const entries = volume.entries.map((entry) =>
    /^vault(\/|$)/.test(entry.path) ? { ...entry, encrypted: true } : entry,
  );
  return [{ ...volume, entries }];
}
