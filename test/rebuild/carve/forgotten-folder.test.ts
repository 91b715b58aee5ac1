import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { buildVolume } from "../../../src/testing/index.js";
import { noise } from "../../support/builders/noise.js";
import { expectIntact, recover, sha256 } from "../../support/recover.js";
import { deleteInode, removeEntry, sampleFiles } from "../../support/builders/volumes.js";

it("carves one small deleted folder that no journal remembers, with no flag", async () => {
  const kept = sampleFiles("kept", 4, 25);
  const gone = Object.fromEntries([1, 2, 3].map((n) => [`old/archive-${n}.gz`, gzipSync(noise(n, 5000))]));
  const volume = buildVolume({ files: { ...kept, ...gone }, checksums: false });
  for (const path of [...Object.keys(gone), "old"]) {
    deleteInode(volume, path);
    removeEntry(volume, path);
  }
  const { output } = await recover(volume.bytes);
  const carved = output.files.filter(({ verdict }) => verdict === "carved");
  expect(carved.map((line) => line.sha256).sort()).toEqual(Object.values(gone).map(sha256).sort());
  expectIntact(output, kept);
});
