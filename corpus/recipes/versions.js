import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "../lib/content.js";
import { Deletions } from "../lib/deletions.js";
import { createVolume, MIB, withMount } from "../lib/disk.js";
import { JOURNAL_MAGIC } from "../lib/journal.js";
import { commit, sleep } from "../lib/moments.js";
import { put, writeTree } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";

export const purpose = "data=journal: files rewritten in place, one of them then zeroed and deleted. Escaped blocks.";

const SIZE = 10_000;

/** The journal has to escape the second block, or it would pass for one of its own. */
function withMagic(content) {
  JOURNAL_MAGIC.copy(content, 4096);
  return content;
}

const CONTENTS = {
  "docs/secret.txt": [...[1, 2, 3].map((n) => text(`secret, draft ${n}`, SIZE)), Buffer.alloc(SIZE)],
  "docs/magic.bin": [withMagic(text("magic, draft 1", SIZE)), text("magic, draft 2", SIZE)],
};

export function make(image) {
  createVolume(image, 16 * MIB, ["-b", "4096"]);
  const deletions = new Deletions(image);
  const write = (root) => {
    writeTree(root, "kept", 1);
    for (const [path, [first, ...later]] of Object.entries(CONTENTS)) {
      put(root, path, first);
      commit(root);
      for (const content of later) {
        sleep(50);
        writeFileSync(join(root, path), content, { flag: "r+" });
        commit(root);
      }
    }
    deletions.remove(root, "docs/secret.txt");
  };
  withMount(image, write, "rw,data=journal");
  const hash = (content) => createHash("sha256").update(content).digest("hex");
  const versions = Object.fromEntries(Object.entries(CONTENTS).map(([path, all]) => [path, all.map(hash)]));
  return [{ ...recordVolume(image), deleted: deletions.truth(image), versions }];
}
