import { readFileSync, writeFileSync } from "node:fs";
import { writeCarvable } from "../lib/carvable.js";
import { createVolume, expectStructure, KIB, MIB, withMount } from "../lib/disk.js";
import { put, series, writeFiles, writeStriped } from "../lib/tree.js";
import { recordVolume } from "../lib/truth.js";
import { reformatAndZero } from "../lib/zeroing.js";

export const purpose = "ext4 at an offset of 1 MiB, formatted again with another block size. No inode is left.";

export function make(image) {
  // A journal would keep copies of the inodes. The tables are large, so that the new volume's metadata ends within them.
  createVolume(image, 32 * MIB, ["-b", "1024", "-N", "32768", "-O", "^has_journal"]);
  withMount(image, (root) => {
    writeCarvable(root, "home/things");
    writeFiles(
      root,
      series(3, (n) => `home/work/2023/report-${n}.txt`),
      3000,
    );
    for (const path of series(150, (n) => `home/mail/a-message-with-a-long-name-${n}.eml`)) put(root, path, "");
    writeStriped(root, "home/depth-1.txt", { stripes: 200, blockSize: KIB });
    writeStriped(root, "home/depth-2.txt", { stripes: 400, blockSize: KIB });
  });
  expectStructure(image, "htree home/mail", /Root node dump/);
  expectStructure(image, "stat home/depth-1.txt", /^(?!.*ETB1).*ETB0.*ETB0/s);
  expectStructure(image, "stat home/depth-2.txt", /ETB1/);
  const volume = reformatAndZero(image, recordVolume(image), ["-b", "4096", "-N", "8192"], "ext4");
  writeFileSync(image, Buffer.concat([Buffer.alloc(MIB), readFileSync(image)]));
  return [{ ...volume, offset: MIB }];
}
